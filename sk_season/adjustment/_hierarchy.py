"""Read a hierarchy, in any form that users give, into arrays."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.panel import TOTAL, as_familiar, node_path

# Each parent's children, with their weights.
Families = dict[Hashable, dict[Hashable, float]]


class Hierarchy:
    """A forest of named nodes. Each node is followed at once by all its descendants.

    Columns that no family mentions are roots without children.
    """

    def __init__(self, families: Families, columns: Sequence[Hashable]) -> None:
        parent_of = _parents(families, set(columns))
        roots = [name for name in dict.fromkeys([*families, *columns]) if name not in parent_of]
        self.names: list[Hashable] = []
        pending = roots[::-1]
        while pending:
            self.names.append(pending.pop())
            pending.extend(reversed(families.get(self.names[-1], {})))
        self.position = {name: node for node, name in enumerate(self.names)}
        _check_no_cycle(families, parent_of, self.position)
        self.column_nodes = np.array([self.position[name] for name in columns])

        size = len(self.names)
        self.children = [
            np.array([self.position[child] for child in families.get(name, {})], dtype=np.int64)
            for name in self.names
        ]
        self.is_leaf = np.array([not len(children) for children in self.children])
        self.parent = np.full(size, -1)
        self.weight = np.ones(size)
        # The weight of a node in its root. Scaled by it, every parent is a plain sum.
        self.coefficient = np.ones(size)
        for node in np.flatnonzero(~self.is_leaf):
            children = self.children[node]
            self.parent[children] = node
            self.weight[children] = list(families[self.names[node]].values())
            self.coefficient[children] = self.coefficient[node] * self.weight[children]
        height = np.zeros(size, dtype=np.int64)
        for node in np.flatnonzero(~self.is_leaf)[::-1]:
            height[node] = height[self.children[node]].max() + 1
        # Leaves first. No node of a level descends from another of that level.
        self.levels = [np.flatnonzero(height == level) for level in range(height.max() + 1)]

    def parents_upwards(self) -> IntArray:
        """Every parent, after all of its descendants."""
        return np.flatnonzero(~self.is_leaf)[::-1]

    def add_up(self, values: FloatArray, weights: FloatArray | None = None) -> FloatArray:
        """Overwrite each parent's row with the sum of its children's rows, and return them all."""
        for node in self.parents_upwards():
            children = self.children[node]
            parts = values[children]
            values[node] = parts.sum(axis=0) if weights is None else weights[children] @ parts
        return values

    def all_leaves(self, holds: BoolArray) -> BoolArray:
        """For each node, whether ``holds`` is true of every leaf under it."""
        return self.add_up((~holds).astype(float)) == 0

    def leaves_under(self, node: int, barred: BoolArray | None = None) -> IntArray:
        """The leaves of a node, without those that lie at or under a barred descendant."""
        found, front = [], np.array([node])
        while True:
            found.append(front[self.is_leaf[front]])
            below = [self.children[parent] for parent in front[~self.is_leaf[front]]]
            if not below:
                return np.concatenate(found)
            front = np.concatenate(below)
            if barred is not None:
                front = front[~barred[front]]


def _parents(families: Families, columns: set[Hashable]) -> dict[Hashable, Hashable]:
    parent_of: dict[Hashable, Hashable] = {}
    for parent, children in families.items():
        for child in children:
            if child not in families and child not in columns:
                raise ValueError(
                    f"{child!r}, a child of {parent!r}, is neither a column of X nor a parent in "
                    "the hierarchy. Check its spelling, or add its series."
                )
            if child in parent_of:
                _check_no_cycle_from(child, families)
                raise ValueError(
                    f"{child!r} is counted twice: under {parent_of[child]!r} and under "
                    f"{parent!r}. A node can have only one parent."
                )
            parent_of[child] = parent
    return parent_of


def _cycle_error(node: Hashable) -> ValueError:
    return ValueError(f"The hierarchy has a cycle: {node!r} is among its own descendants.")


def _check_no_cycle_from(start: Hashable, families: Families) -> None:
    seen, pending = set(), list(families.get(start, {}))
    while pending:
        node = pending.pop()
        if node == start:
            raise _cycle_error(start)
        if node not in seen:
            seen.add(node)
            pending.extend(families.get(node, {}))


def _check_no_cycle(
    families: Families, parent_of: dict[Hashable, Hashable], reached: Mapping[Hashable, int]
) -> None:
    """With one parent each, a node that no root reaches is on a cycle or hangs from one."""
    for node in families:
        if node not in reached:
            seen = set()
            while node not in seen:
                seen.add(node)
                node = parent_of[node]
            raise _cycle_error(node)


def _read_family(parent: Hashable, children: Any) -> dict[Hashable, float]:
    if isinstance(children, str) or not isinstance(children, Iterable):
        raise TypeError(
            f"The children of {parent!r} must be a list of names, or a dict of names and "
            f"weights; got {children!r}."
        )
    if isinstance(children, pd.Series) and children.dtype.kind in "iuf":
        children = children.to_dict()
    if isinstance(children, Mapping):
        pairs = list(children.items())
    else:
        # The order of the children matters, and that of a set changes from run to run.
        ordered = sorted(children, key=str) if isinstance(children, set | frozenset) else children
        pairs = [(child, 1.0) for child in ordered]
    if not pairs:
        raise ValueError(f"{parent!r} has no children. List them, or leave it out as a parent.")
    for child, weight in pairs:
        if not isinstance(child, Hashable):
            raise TypeError(f"The children of {parent!r} must be names; got {child!r}.")
        if not isinstance(weight, Real) or not np.isfinite(float(weight)) or weight == 0:
            raise ValueError(
                f"The weight of {child!r} in {parent!r} must be a finite number other than 0; "
                f"got {weight!r}. Give a child's own children in an entry of their own."
            )
    child, count = Counter(child for child, _ in pairs).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{child!r} is counted twice among the children of {parent!r}.")
    return {child: float(weight) for child, weight in pairs}


def _link(paths: Iterable[Sequence[Hashable]]) -> Families:
    families: Families = {}
    for path in paths:
        for parent, child in pairwise(path):
            families.setdefault(parent, {})[child] = 1.0
    return families


def _column_names(columns: pd.Index) -> list[Hashable]:
    """The node that each column holds. The labels of a MultiIndex are joined with slashes."""
    if not isinstance(columns, pd.MultiIndex):
        return list(columns)
    names: list[Hashable] = [node_path(labels)[-1] for labels in columns]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"Several columns of X spell the node {name!r}. Rename one of them.")
    return names


def _read_keys(keys: pd.DataFrame, columns: pd.Index) -> Families:
    """The tree of a table with a row per leaf, which its index or else one of its columns names."""
    if weights := [name for name in keys.columns if str(name).lower() in ("weight", "sign")]:
        raise ValueError(
            f"A table of keys has no weights: its column {weights[0]!r} would be read as a level "
            'of groups. Give weights with their parent, as in {"net": {"a": 1, "b": -1}}.'
        )
    matches = keys.isin(list(columns)).sum().to_numpy()
    if matches.max(initial=0) > keys.index.isin(list(columns)).sum():
        # Of equal columns the last, since the levels run from the top down.
        keys = keys.set_index(keys.columns[len(matches) - 1 - matches[::-1].argmax()])
    paths = [
        (leaf, node_path(labels)) for leaf, *labels in dict.fromkeys(keys.itertuples(name=None))
    ]
    return _link(path if path[-1] == leaf else [*path, leaf] for leaf, path in paths)


def read_hierarchy(hierarchy: object, columns: pd.Index) -> Hierarchy:
    """Build the tree over ``columns`` from the ``hierarchy`` parameter of ``Reconciler``."""
    if hasattr(hierarchy, "columns") or hasattr(hierarchy, "column_names"):
        hierarchy = as_familiar(hierarchy)
    if isinstance(hierarchy, Mapping):
        families = {parent: _read_family(parent, hierarchy[parent]) for parent in hierarchy}
    elif isinstance(hierarchy, pd.DataFrame | pd.Series):
        families = _read_keys(pd.DataFrame(hierarchy), columns)
    elif hierarchy is not None:
        raise TypeError(
            "hierarchy must be a dict from each parent to its children, a DataFrame of keys "
            f"with a row per leaf, or None; got {type(hierarchy).__name__}."
        )
    elif isinstance(columns, pd.MultiIndex):
        families = _link(map(node_path, columns))
    else:
        families = _link([TOTAL, name] for name in columns if name != TOTAL)
    by_tuples = any(isinstance(child, tuple) for family in families.values() for child in family)
    return Hierarchy(families, list(columns) if by_tuples else _column_names(columns))
