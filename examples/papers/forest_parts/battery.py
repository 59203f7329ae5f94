"""The eight tests and the forest, under the paper's names."""

import numpy as np
import pandas as pd

import sk_season as ss

ALPHA = 0.05
PERIODS = {"monthly": 12, "quarterly": 4}
# Each test and the prefix of its columns. A star marks the forms that detrend by one moving
# average in place of X-11.
TESTS = {
    "QS": (ss.QSTest(), "qs"),
    "M7": (ss.M7Test(), "m7"),
    "D8F": (ss.StableFTest(), "stable_f"),
    "FM": (ss.MovingFTest(), "moving_f"),
    "FMB": (ss.ModelFTest(), "model_f"),
    "WE": (ss.WelchTest(), "welch"),
    "KW": (ss.KruskalWallisTest(), "kruskal"),
    "FR": (ss.FriedmanTest(), "friedman"),
    "M7*": (ss.M7Test(si="moving_average"), "m7*"),
    "D8F*": (ss.StableFTest(si="moving_average"), "stable_f*"),
    "FM*": (ss.MovingFTest(si="moving_average"), "moving_f*"),
}
RULES_OF_THUMB = {"M7": 1.0, "D8F": 7.0, "M7*": 1.0, "D8F*": 7.0}


def run_tests(panel, names=tuple(TESTS)):
    """The statistic and p-value columns of the named tests."""
    columns = {}
    for name in names:
        test, prefix = TESTS[name]
        if name != "M7*":
            columns[f"{prefix}_stat"], columns[f"{prefix}_pvalue"] = test.fit_transform(panel).T
    # By the paper's equation 6, since the transformer would also simulate p-values that go unused.
    stable, moving = columns["stable_f*_stat"], columns["moving_f*_stat"]
    return pd.DataFrame({**columns, "m7*_stat": np.sqrt((7 + 3 * moving) / (2 * stable))})


def run_forest(panel):
    """The shipped forest's features, which hold the unstarred tests, and its probability, RF."""
    model = ss.load_pretrained("paper")
    features = np.asarray(model["features"].transform(panel))
    columns = pd.DataFrame(features, columns=model["forest"].feature_names_in_)
    return columns.assign(RF=model["forest"].predict_proba(features)[:, 1])


def run_all(panel):
    return run_forest(panel).join(run_tests(panel, ["M7*", "D8F*", "FM*"]))


def statistics(columns):
    return pd.DataFrame({name: columns[f"{prefix}_stat"] for name, (_, prefix) in TESTS.items()})


def beyond(columns, critical):
    """Which tests reject at the given critical values. M7 rejects when it is small."""
    found = statistics(columns)
    return pd.DataFrame(
        {
            name: found[name] < value if name.startswith("M7") else found[name] > value
            for name, value in critical.items()
        }
    )


def nominal_rejections(columns):
    """Which tests reject by their usual rules."""
    by_pvalue = {
        name: columns[f"{prefix}_pvalue"] <= ALPHA
        for name, (_, prefix) in TESTS.items()
        if name not in RULES_OF_THUMB
    }
    return beyond(columns, RULES_OF_THUMB).assign(**by_pvalue)[list(TESTS)]
