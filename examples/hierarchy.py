"""Adjust twenty shops in four regions so that they add up and nothing is left seasonal."""

import warnings

import numpy as np
import pandas as pd

import sk_season as ss

# Every shop has the same yearly wave, too faint to find in most of them.
months = pd.period_range("2005-01", periods=240, freq="M")
wave = 3 * np.sin(2 * np.pi * months.month.to_numpy() / 3)
noise = np.random.default_rng(0).normal(0, 8, (len(months), 20))
shops = pd.MultiIndex.from_product([["north", "east", "south", "west"], list("abcde")])
sales = pd.DataFrame(100 + wave[:, None] + noise, index=months, columns=shops)

print("Adjusting each shop and adding them up:")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", UserWarning)
    ss.Reconciler(method="indirect").fit(sales)
print(*(warning.message for warning in caught), sep="\n")

reconciler = ss.Reconciler()
nodes = reconciler.fit_transform(sales)
print(f"\nReconciled:\n{reconciler.report_.drop(columns='note').round(3).to_string()}")
gap = nodes["total"] - nodes[["north", "east", "south", "west"]].sum(axis=1)
print(f"\nLargest gap between the total and its regions: {gap.abs().max():.1e}")
