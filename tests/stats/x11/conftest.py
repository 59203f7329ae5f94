from types import SimpleNamespace

import numpy as np
import pytest

from sk_season.stats.x11 import decompose


@pytest.fixture(scope="session")
def x13_runs(reference, reference_series):
    """Each run of X-13 on a reference series, beside our decomposition of it."""
    tables = reference("x11_tables").groupby(["unique_id", "mode"])
    runs = []
    for printed in reference("x11_diagnostics").itertuples():
        series = reference_series[printed.unique_id]
        period = 4 if (series.index[1] - series.index[0]).days > 31 else 12
        first_season = np.array([(series.index[0].month - 1) * period // 12])
        arguments = (series.to_numpy()[None], period, first_season)
        multiplicative = printed.mode == "mult"
        runs.append(
            SimpleNamespace(
                name=f"{printed.unique_id} {printed.mode}",
                arguments=arguments,
                multiplicative=multiplicative,
                printed=printed,
                tables=tables.get_group((printed.unique_id, printed.mode)),
                ours=decompose(*arguments, multiplicative=multiplicative),
            )
        )
    assert len(runs) > 70
    return runs
