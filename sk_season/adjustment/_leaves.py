"""From a table of raw leaves to the raw values of every node."""

from typing import NamedTuple

import numpy as np

from sk_season._messages import warn_caller
from sk_season._typing import BoolArray, FloatArray
from sk_season.adjustment._hierarchy import Hierarchy
from sk_season.panel import Grid, Wide, fill_gaps

# A supplied total may differ from its parts by this share of their size, or in logarithms by this.
TOTAL_TOLERANCE = 1e-6
# Published totals are rounded, so one that is taken for a part is recognised more loosely.
LOOKALIKE_TOLERANCE = 1e-3


class RawNodes(NamedTuple):
    """One row per node. ``values`` are filled at the ``gaps``, which a parent inherits."""

    grid: Grid
    values: FloatArray
    gaps: BoolArray
    # The dates within the span of any of a node's leaves.
    covered: BoolArray

    def lay_out(self, values: FloatArray) -> FloatArray:
        """Nodes in the order of the table's rows, with NaN where they have no raw value."""
        return self.grid.lay_out(np.where(self.gaps | ~self.covered, np.nan, values))


def combine(tree: Hierarchy, values: FloatArray, log: bool) -> FloatArray:
    """Work out every parent from the leaves, whose rows stay exactly as they are."""
    leaf = tree.is_leaf[:, None]
    if not log:
        return tree.add_up(np.where(leaf, values, 0.0), tree.weight)
    logs = tree.add_up(np.log(np.where(leaf, values, 1.0)), tree.weight)
    return np.where(leaf, values, np.exp(logs))


def read_nodes(wide: Wide, tree: Hierarchy, log: bool, ragged: bool) -> RawNodes:
    """Put the leaves on one grid, add them up, and check any totals that came with them.

    With ``ragged``, a leaf is 0 before its first value and after its last.
    """
    nodes = tree.column_nodes
    leaves = np.flatnonzero(tree.is_leaf[nodes])
    grid = Grid(wide.take(leaves), ragged)
    if log and (wide.values <= 0).any():
        name = tree.names[nodes[(wide.values <= 0).any(axis=1).argmax()]]
        raise ValueError(f"log=True needs positive values, but {name!r} has some that are not.")
    values = np.ones((len(tree.names), grid.length))
    values[nodes[leaves]] = grid.values
    observed = combine(tree, values, log)
    _check_totals(wide, tree, grid, observed, log)
    values[nodes[leaves]] = fill_gaps(grid.values)
    covered = np.zeros(values.shape)
    covered[nodes[leaves]] = grid.covered
    return RawNodes(grid, combine(tree, values, log), np.isnan(observed), tree.add_up(covered) > 0)


def refill(raw: RawNodes, adjusted: FloatArray, tree: Hierarchy, log: bool) -> RawNodes:
    """Fill the leaves' gaps again, so that the adjusted series runs straight through them.

    A line through a missing peak becomes an outlier once adjusted, which would blunt the test.
    """
    rows = np.flatnonzero(raw.gaps.any(axis=1) & tree.is_leaf)
    values, before = raw.values.copy(), adjusted[rows]
    after = fill_gaps(np.where(raw.gaps[rows], np.nan, before))
    positive = (np.minimum(values[rows], before).min(axis=1) > 0)[:, None]
    scaled = values[rows] * (after / np.where(positive, before, 1.0))
    values[rows] = np.where(positive, scaled, values[rows] + (after - before))
    return raw._replace(values=combine(tree, values, log))


def warn_of_totals_among_parts(tree: Hierarchy, values: FloatArray) -> None:
    """Warn of a leaf that is the sum of its siblings, such as a column "All" beside the rest."""
    parents = tree.parent.clip(0)
    parts = tree.weight[:, None] * values
    gaps = np.abs(values[parents] - 2 * parts)
    # Copies are left alone: with one sibling that is not zero, either could be the total.
    in_use = np.bincount(tree.parent + 1, values.any(axis=1), len(values) + 1)[1:]
    suspects = tree.is_leaf & (tree.parent >= 0) & (in_use[parents] > 2) & values.any(axis=1)
    for leaf in np.flatnonzero(suspects & (gaps <= LOOKALIKE_TOLERANCE * abs(parts)).all(axis=1)):
        name, parent = tree.names[leaf], tree.names[parents[leaf]]
        warn_caller(
            f"{name!r} equals the sum of the other parts of {parent!r}, which may so be counted "
            f"twice. If it is their total, drop it or rename it {parent!r}."
        )


def _check_totals(wide: Wide, tree: Hierarchy, grid: Grid, values: FloatArray, log: bool) -> None:
    columns = np.flatnonzero(~tree.is_leaf[tree.column_nodes])
    if not columns.size:
        return
    # The lowest first, since a wrong subtotal is the more telling.
    columns = columns[np.argsort(-tree.column_nodes[columns])]
    nodes = tree.column_nodes[columns]
    sizes = values if log else tree.add_up(np.abs(values), np.abs(tree.weight))
    expected, supplied = grid.lay_out(values[nodes]), wide.values[columns]
    wrong = np.abs(supplied - expected) > TOTAL_TOLERANCE * grid.lay_out(sizes[nodes])
    if wrong.any():
        row, date = np.argwhere(wrong)[0]
        raise ValueError(
            f"{tree.names[nodes[row]]!r} disagrees with its parts: at "
            f"{wide.index[[date]].astype(str)[0]} it is {supplied[row, date]:.10g}, and they give "
            f"{expected[row, date]:.10g}. Drop that column, or add the difference as a part."
        )
