import numpy as np
import pandas as pd
import pytest


def _hidden_pattern(seed=0, n_parts=20, length=240, strength=0.3, noise=0.1):
    """Positive monthly parts that share a pattern too faint to show in most of them."""
    rng = np.random.default_rng(seed)
    pattern = rng.normal(size=12)
    pattern = np.resize(strength * (pattern - pattern.mean()) / pattern.std(), length)
    walks = rng.normal(0, 0.1, (n_parts, length)).cumsum(axis=1)
    logs = noise * (pattern + walks + rng.normal(size=(n_parts, length)))
    months = pd.date_range("2000-01-01", periods=length, freq="MS")
    return pd.DataFrame(100 * np.exp(logs.T), months, [f"p{i}" for i in range(n_parts)])


@pytest.fixture
def hidden_pattern():
    return _hidden_pattern


@pytest.fixture
def parts():
    return _hidden_pattern()


@pytest.fixture
def two_levels():
    groups = {f"g{i}": [f"p{5 * i + j}" for j in range(5)] for i in range(4)}
    return {"total": list(groups), **groups}
