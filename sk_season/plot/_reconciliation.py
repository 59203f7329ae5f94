"""What reconciliation does to one node."""

import warnings
from collections.abc import Hashable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from sklearn.base import clone
from sklearn.preprocessing import FunctionTransformer

from sk_season.adjustment import Reconciler
from sk_season.plot._panels import label_dates
from sk_season.plot._style import DATA, MUTED, SEASONAL, axes_or_new, finish


def plot_reconciliation(
    reconciler: Reconciler, X: pd.DataFrame, node: Hashable = None, *, ax: Axes | None = None
) -> Axes:
    """Draw one node raw, adjusted indirectly as the sum of its adjusted leaves, and reconciled.

    Parameters
    ----------
    reconciler : Reconciler
        If it is not fitted, a copy is fitted to ``X``.
    X : DataFrame of shape (n_time, n_leaves)
        The raw leaves, with dates down the index.
    node : name, optional
        By default the top of the hierarchy.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from sktime.datasets import load_airline
    >>> from sk_season import Reconciler
    >>> from sk_season.plot import plot_reconciliation
    >>> parts = load_airline().to_frame("air").assign(rail=lambda frame: 700 - frame["air"] / 2)
    >>> ax = plot_reconciliation(Reconciler(), parts, ax=Figure().subplots())
    >>> [line.get_label() for line in ax.lines]
    ['raw', 'indirect', 'reconciled']
    """
    if not isinstance(reconciler, Reconciler) or not isinstance(X, pd.DataFrame):
        raise TypeError(
            "Expected a Reconciler and the DataFrame of its raw leaves; got "
            f"{type(reconciler).__name__} and {type(X).__name__}."
        )
    fitted = hasattr(reconciler, "report_")
    reconciled = reconciler.transform(X) if fitted else clone(reconciler).fit_transform(X)
    node = reconciled.columns[0] if node is None else node
    if node not in reconciled.columns:
        some = ", ".join(map(repr, reconciled.columns[:5].tolist()))
        raise ValueError(f"node must be in the hierarchy, as {some} are; got {node!r}.")

    def add_up(**parameters: Any) -> pd.DataFrame:
        with warnings.catch_warnings():
            # That these sums are still seasonal is what the figure is there to show.
            warnings.simplefilter("ignore", UserWarning)
            indirect = clone(reconciler).set_params(method="indirect", fixed=None, **parameters)
            return indirect.fit_transform(X)

    ax = axes_or_new(ax)
    for label, nodes, colour, width in (
        ("raw", add_up(adjuster=FunctionTransformer(), test="qs"), MUTED, 0.8),
        ("indirect", add_up(), DATA, 1.6),
        ("reconciled", reconciled, SEASONAL, 1.1),
    ):
        series = nodes[node].sort_index()
        series = series.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series
        ax.plot(series.index, series.to_numpy(), color=colour, linewidth=width, label=label)
    if isinstance(series.index, pd.DatetimeIndex):
        label_dates(ax)
    ax.margins(x=0.01)
    ax.legend(frameon=False, fontsize=9, loc="best")
    return finish(ax, str(node))
