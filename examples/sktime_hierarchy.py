"""Add totals with sktime's Aggregator, then adjust and reconcile every node."""

import numpy as np
import pandas as pd
from sktime.transformations.hierarchical.aggregate import Aggregator

from sk_season.sktime import HierarchyReconciler

quarters = pd.period_range("1995Q1", periods=120, freq="Q")
index = pd.MultiIndex.from_product(
    [["north", "south"], list("abcdef"), quarters], names=["region", "shop", "quarter"]
)
# A pattern that all the shops share, and that their noise hides.
pattern = np.resize([0.4, -0.4, -0.4, 0.4], len(index))
noise = np.random.default_rng(1).normal(size=len(index))
sales = pd.DataFrame({"sales": 50 + pattern + noise}, index=index)

pipeline = Aggregator() * HierarchyReconciler()
nodes = pipeline.fit_transform(sales)

report = pipeline.steps_[-1][1].report_
print(report[["gamma", "pvalue_raw", "pvalue_reconciled", "adequate"]].round(3).to_string())
print(f"\nThe last quarter:\n{nodes['sales'].xs(quarters[-1], level='quarter').unstack().round(1)}")
