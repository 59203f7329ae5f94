"""The level and the power of forests that `calibrate` gave their p-values, at alpha=0.05.

First, for each kind of background, a forest is trained on monthly series of that kind and
calibrated on others, and meets the default forest on fresh ones. Second, the paper's forest, which
knows only random walks, is calibrated on every kind.
"""

import argparse

import pandas as pd
from joblib import Parallel, delayed

import sk_season as ss
from sk_season.simulation import BACKGROUNDS

ALPHA = 0.05


def per_cent_flagged(series, model):
    return 100 * (ss.detect(series, model=model)["pvalue"] <= ALPHA).mean()


def own_against_default(number, kind, n_series, n_nulls, n_trees):
    def draw(count, purpose, labels=None):
        shape = {"period": 12, "n_obs": 120, "kinds": kind, "labels": labels}
        return ss.simulate(count, random_state=[number, purpose], **shape)

    model = ss.make_seasonality_pipeline(n_estimators=n_trees, random_state=0)
    model = ss.calibrate(model.fit(*draw(n_series, 0)), draw(n_nulls, 1, "none")[0])
    fresh = {"false alarms": draw(n_series, 2, "none"), "found": draw(n_series, 3, "seasonal")}
    return {
        (measure, name): per_cent_flagged(series, one)
        for measure, (series, _) in fresh.items()
        for name, one in (("own", model), ("default", None))
    }


def papers_forest(n_series, n_nulls, quick):
    paper = ss.load_pretrained("paper")
    shape = {"period": 4, "n_obs": 40} if quick else {}
    nulls, _ = ss.simulate(n_nulls, random_state=1, labels="none", **shape)
    fresh, _ = ss.simulate(n_series, random_state=2, labels="none", **shape)
    models = {f"calibrated on {n_nulls:,} realistic nulls": ss.calibrate(paper, nulls)}
    if not quick:
        models["calibrated with no nulls given"] = ss.calibrate(paper)
    rates = {name: per_cent_flagged(fresh, model) for name, model in models.items()}
    likelier = ss.detect(fresh, model=next(iter(models.values())))["probability"] > 0.5
    return pd.Series({"by its own labels": 100 * likelier.mean(), **rates})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one kind and a few series")
    parser.add_argument("--n-series", type=int, default=20_000, help="to train on, and to test")
    parser.add_argument("--n-jobs", type=int)
    arguments = parser.parse_args()
    kinds, sizes = list(BACKGROUNDS), (arguments.n_series, 5000, 100)
    if arguments.quick:
        kinds, sizes = kinds[:1], (200, 200, 10)

    rows = Parallel(arguments.n_jobs)(
        delayed(own_against_default)(number, kind, *sizes) for number, kind in enumerate(kinds)
    )
    table = pd.DataFrame(rows, kinds, pd.MultiIndex.from_tuples(rows[0]))
    table.loc["mean"] = table.mean()
    print(f"Per cent flagged of {sizes[0]:,} fresh series, after {sizes[1]:,} nulls")
    print(table.round(1).to_string())
    print(f"\nThe paper's forest: per cent flagged of {sizes[0]:,} realistic non-seasonal series")
    print(papers_forest(*sizes[:2], arguments.quick).round(1).to_string())


if __name__ == "__main__":
    main()
