"""The values of a hierarchy while it is being reconciled. They add up after every change."""

from dataclasses import dataclass

import numpy as np

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.adjustment._hierarchy import Hierarchy
from sk_season.adjustment._years import Years

# One change takes at most this share from a positive series, which therefore stays positive.
LARGEST_CUT = 0.5
# Tries at passing on to other leaves what a leaf has no room for.
MAX_HANDOVERS = 40
ROUNDING = 1e-12


@dataclass(frozen=True)
class Rules:
    """How each node may change. They are settled in ``fit``, since γ depends on them."""

    tree: Hierarchy
    log: bool
    fixed: BoolArray
    # Whether any leaf can take a change of the node.
    movable: BoolArray
    # Whether the leaves share a change of the node by their size, and not equally.
    by_size: BoolArray
    # Whether the steps that build the node use the relative loss.
    relative: BoolArray

    @classmethod
    def settle(cls, tree: Hierarchy, raw: FloatArray, fixed: BoolArray, log: bool) -> "Rules":
        movable = ~fixed
        for node in tree.parents_upwards():
            free_child = movable[tree.children[node]].any()
            if fixed[node] and not free_child:
                raise ValueError(
                    f"{tree.names[node]!r} is fixed, and so are all of its parts: they could not "
                    "add up. Free one of them."
                )
            movable[node] &= free_child
        by_size = tree.all_leaves(raw.min(axis=1) >= 0) & (not log)
        one_sign = tree.all_leaves(tree.coefficient > 0) | tree.all_leaves(tree.coefficient < 0)
        return cls(tree, log, fixed, movable, by_size, by_size & one_sign)

    def encode(self, values: FloatArray, nodes: IntArray) -> FloatArray:
        """From the units of the nodes to those in which every parent is a plain sum."""
        return (np.log(values) if self.log else values) * self.tree.coefficient[nodes, None]

    def decode(self, values: FloatArray, nodes: IntArray) -> FloatArray:
        """The inverse of `encode`."""
        values = values / self.tree.coefficient[nodes, None]
        return np.exp(values) if self.log else values


class Accounts:
    """All nodes as rows, in the units of `Rules.encode`.

    Changes are made to leaves only, and parents are summed afresh. With ``years``, shares and
    limits are constant within a year, so a change that sums to zero over it still does when
    it has been shared out.
    """

    def __init__(
        self, rules: Rules, raw: FloatArray, own: FloatArray, years: Years | None, inside: BoolArray
    ) -> None:
        """A leaf can change only at the dates ``inside`` its span."""
        self.rules, self.tree, self.years = rules, rules.tree, years
        nodes = np.arange(len(raw))
        self.raw = rules.encode(raw, nodes)
        self.own = rules.encode(own, nodes)
        self.values = self.tree.add_up(self.own.copy())
        self.is_open = self.tree.add_up(inside.astype(float)) > 0
        if years is not None:
            self.is_open = years.minimum(self.is_open.astype(float)) > 0
        # The sign that a node must keep in these units, or 0 if it may cross zero.
        unsigned = (raw >= 0).all(axis=1) & (not rules.log)
        self._sign = np.sign(self.tree.coefficient) * unsigned

    def sizes(self, values: FloatArray) -> FloatArray:
        """What the relative loss divides by."""
        return np.abs(values) if self.years is None else self.years.mean(np.abs(values))

    def room(self, nodes: IntArray, changes: FloatArray) -> FloatArray:
        """At each date, the share of its change that each node can take."""
        sign = self._sign[nodes, None]
        limit, cut = LARGEST_CUT * np.maximum(sign * self.values[nodes], 0), -sign * changes
        share = np.divide(limit, cut, out=np.ones(changes.shape), where=cut > limit)
        share *= self.is_open[nodes] | (changes == 0)
        return share if self.years is None else self.years.minimum(share)

    def change(self, nodes: IntArray, changes: FloatArray) -> BoolArray:
        """Add ``changes`` to unrelated nodes, and tell for each whether all of it fitted in."""
        fitted = [self._share_out(node, row) for node, row in zip(nodes, changes, strict=True)]
        self.tree.add_up(self.values)
        return np.array(fitted, dtype=bool)

    def _share_out(self, node: int, change: FloatArray) -> bool:
        if not change.any():
            return True
        leaves = self.tree.leaves_under(node, barred=self.rules.fixed)
        negligible = ROUNDING * np.abs(self.values[leaves]).sum(axis=0).max()
        equal = (self.is_open[leaves] | ~self.is_open[leaves].any(axis=0)).astype(float)
        shares = self.sizes(self.values[leaves]) * equal if self.rules.by_size[node] else equal
        shares = np.where(shares.any(axis=0), shares, equal)
        takers = shares
        for _ in range(MAX_HANDOVERS):
            offered = change * (takers / takers.sum(axis=0))
            room = self.room(leaves, offered)
            self.values[leaves] += offered * room
            change = np.sum(offered * (1 - room), axis=0)
            if np.abs(change).max() <= negligible:
                return True
            takers = takers * (room == 1)
            takers = np.where(takers.any(axis=0), takers, shares)
        return False
