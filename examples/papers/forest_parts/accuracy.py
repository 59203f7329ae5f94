"""Accuracy on the paper's design: the Bayes ceiling, Tables 4 and 5, ROC curve and importances."""

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import roc_auc_score, roc_curve

import sk_season as ss
from forest_parts.battery import PERIODS, TESTS, beyond, nominal_rejections, run_all
from forest_parts.ceiling import log_bayes_factors
from forest_parts.size import LONG, critical_values
from forest_parts.tables import printed, show


def groups_of(details):
    """The series behind each row of Tables 4 and 5."""
    groups = {"all": np.ones(len(details), dtype=bool)}
    for model in ("AR", "MA"):
        in_model = details["model"] == model.lower()
        for order in (1, 2, 3):
            name, rows = f"{model}({order})", in_model & (details["order"] == order)
            values = details[[f"coefficient_{lag + 1}" for lag in range(order)]]
            groups[name] = rows
            groups[f"{name} all > 0"] = rows & (values > 0).all(axis=1)
            groups[f"{name} all < 0"] = rows & (values < 0).all(axis=1)
            if order > 1:
                groups[f"{name} sum > 0"] = rows & (values.sum(axis=1) > 0)
                groups[f"{name} sum < 0"] = rows & (values.sum(axis=1) < 0)
        groups[model] = in_model
    return groups | {"random walk": details["model"] == "random_walk"}


def summary(labels, periods, scores, flags):
    right = flags == labels
    false_alarms, found, _ = roc_curve(labels, scores)
    return {
        "accuracy": right.mean(),
        "standard error": right.sem(),
        **{name: right[periods == period].mean() for name, period in PERIODS.items()},
        "AUC": roc_auc_score(labels, scores),
        **{f"power at {size:.0%}": found[false_alarms <= size].max() for size in (0.02, 0.05)},
    }


def fresh_series(setting):
    """The paper's design. The quick setting keeps a few lengths, since each has a fixed cost."""
    panel, labels, details = ss.simulate(setting.n_series, "paper", 2019, return_details=True)
    kept = np.isin(panel.lengths // panel.periods, setting.years)
    return panel[kept], labels[kept], details[kept].reset_index(drop=True)


def report(setting):
    panel, labels, details = fresh_series(setting)
    columns = run_all(panel)
    log_odds = log_bayes_factors(panel, setting.n_prior_points)
    scores = {"Bayes": log_odds, "RF": columns["RF"], "QS": columns["qs_stat"]}
    classifiers = pd.DataFrame({"Bayes": log_odds >= 0, "RF": columns["RF"] >= 0.5})
    nominal = classifiers.join(nominal_rejections(columns))

    ours = {name: summary(labels, panel.periods, scores[name], nominal[name]) for name in scores}
    show(f"The ceiling, on {len(panel):,} fresh series", pd.DataFrame(ours).T, digits=4)
    # It needs no labels, and agrees with the accuracy above only if the likelihood is right.
    print(f"Accuracy that the Bayes rule expects of itself: {expit(abs(log_odds)).mean():.4f}")
    largest = details.filter(like="coefficient").abs().max(axis=1)[labels == 1]
    print(f"Seasonal series with no coefficient beyond ±0.1: {(largest < 0.1).mean():.3f}")

    critical = {period: critical_values(period, LONG, setting) for period in PERIODS.values()}
    by_series = {name: details["period"].map(pd.DataFrame(critical).loc[name]) for name in TESTS}
    simulated = classifiers.join(beyond(columns, by_series))
    for number, rule, flags in ((4, "usual", nominal), (5, "Tables 1 and 2's", simulated)):
        right = flags.eq(labels, axis=0)
        table = pd.DataFrame({row: right[rows].mean() for row, rows in groups_of(details).items()})
        show(f"Table {number}: accuracy with {rule} critical values", table.T, printed(number))

    forest = ss.load_pretrained("paper")["forest"]
    importances = pd.Series(forest.feature_importances_, forest.feature_names_in_).nlargest(15)
    show("Figure 6: the most important features", importances.to_frame("share"), digits=3)
    if setting.figures:
        from forest_parts import figures

        figures.draw_roc(labels, scores, setting.figures / "forest-roc.png")
        figures.draw_importances(importances, setting.figures / "forest-importances.png")
