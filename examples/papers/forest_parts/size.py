"""Size and critical values on random walks: Tables 1, 2, 8 and 9."""

from functools import cache

import numpy as np
import pandas as pd

import sk_season as ss
from forest_parts.battery import ALPHA, TESTS, beyond, nominal_rejections, run_tests, statistics
from forest_parts.tables import printed, show

LONG = 1200


def walks(n_series, period, n_obs, seed):
    steps = np.random.default_rng([seed, period, n_obs]).normal(size=(n_series, n_obs))
    return ss.as_panel(steps.cumsum(axis=1), period)


@cache
def critical_values(period, n_obs, setting):
    """Every test's 5% critical value. The quick setting takes rough ones from its few walks."""
    if not setting.quick:
        return pd.Series(
            {name: ss.critical_value(test, period, n_obs) for name, (test, _) in TESTS.items()}
        )
    found = statistics(run_tests(walks(setting.n_walks, period, n_obs, seed=1)))
    levels = {name: ALPHA if name.startswith("M7") else 1 - ALPHA for name in TESTS}
    return pd.Series({name: found[name].quantile(level) for name, level in levels.items()})


def report(setting):
    for number, period in ((1, 4), (2, 12)):
        paper = printed(number)
        columns = run_tests(walks(setting.n_walks, period, LONG, seed=2))
        usual = {name: paper.loc[name.rstrip("*"), "usual value"] for name in TESTS}
        simulated = critical_values(period, LONG, setting)
        ours = {
            "paper's usual value": pd.Series(usual),
            "usual size": beyond(columns, usual).mean(),
            "size of our nominal rule": nominal_rejections(columns).mean(),
            "simulated value": simulated,
            "simulated size": beyond(columns, simulated).mean(),
        }
        title = f"Table {number}: {setting.n_walks:,} walks of {LONG:,} values, period {period}"
        show(title, pd.DataFrame(ours), paper, digits=3)

    for number, period in ((8, 4), (9, 12)):
        paper = printed(number)
        lengths = paper.index[:1] if setting.quick else paper.index
        ours = [critical_values(period, period * int(years), setting) for years in lengths]
        title = f"Table {number}: 5% critical values, period {period}"
        show(title, pd.DataFrame(ours, index=lengths), paper)
