"""The reconciler as an sktime transformer of hierarchical frames."""

from itertools import pairwise
from typing import Any, ClassVar

import pandas as pd

from sk_season._messages import warn_caller
from sk_season.adjustment import Reconciler
from sk_season.sktime._adjuster import SERIES_TO_SERIES_TAGS, check_sp
from sk_season.sktime._history import History, RemembersRows, as_steps

TOTAL = "__total"
Key = tuple[Any, ...]


class HierarchyReconciler(RemembersRows):
    """Adjust an sktime hierarchy so that it adds up and no node is left seasonal.

    It wraps `sk_season.Reconciler`, and reads the tree from the levels of the index. The output
    has the rows of the input: put sktime's ``Aggregator`` first to get the ``__total`` rows too.
    Totals that are absent are still made adequate, and those that are present are checked against
    their parts. A series with no hierarchy passes through unchanged, with a warning. Fewer than
    three cycles of new rows are adjusted together with the earlier rows seen in ``fit`` and
    ``update``.

    Parameters
    ----------
    sp : int, optional
        Values per cycle. By default the dates decide. 1 leaves the series unchanged.
    method, adjuster, test, alpha, annual_totals, calendar, outside_span
        As in `sk_season.Reconciler`.
    fixed : list of keys, optional
        Nodes that keep their own adjustment, such as ``[("north", "__total")]``.

    Attributes
    ----------
    report_ : DataFrame or None
        That of `sk_season.Reconciler`, indexed by the levels; None if nothing was reconciled. For
        several columns, sktime keeps one fitted copy per column in ``transformers_``.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime.datasets import load_airline
    >>> from sktime.transformations.hierarchical.aggregate import Aggregator
    >>> from sk_season.sktime import HierarchyReconciler
    >>> y = load_airline().to_frame()
    >>> routes = pd.concat({"long": y, "short": y**0.5}, names=["route", "month"])
    >>> (Aggregator() * HierarchyReconciler()).fit_transform(routes).index.unique("route").tolist()
    ['__total', 'long', 'short']
    """

    _tags: ClassVar[dict[str, Any]] = {
        **SERIES_TO_SERIES_TAGS,
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "capability:multivariate": False,
        "capability:unequal_length": True,
        "scitype:instancewise": False,
    }
    # Pickles of version 0.1 lack these parameters.
    calendar: Any = None
    outside_span = "error"

    def __init__(
        self,
        sp: int | None = None,
        method: str = "adequate",
        adjuster: Any = None,
        test: Any = "forest",
        alpha: float = 0.01,
        fixed: Any = None,
        annual_totals: bool = False,
        *,
        calendar: Any = None,
        outside_span: str = "error",
    ) -> None:
        self.sp = sp
        self.method = method
        self.adjuster = adjuster
        self.test = test
        self.alpha = alpha
        self.fixed = fixed
        self.annual_totals = annual_totals
        self.calendar = calendar
        self.outside_span = outside_span
        super().__init__()

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "HierarchyReconciler":
        self.report_ = None
        if X.index.nlevels == 1:
            return self
        wide = _to_wide(X)
        check_sp(self.sp, wide.index)
        if self.sp == 1:
            return self
        options = self.get_params(deep=False)
        fixed = [self.fixed] if isinstance(self.fixed, str) else self.fixed or ()
        options["fixed"] = [_as_key(node) for node in fixed]
        families = _families(wide.columns)
        reconciler = Reconciler(families, period=options.pop("sp"), **options)
        report = reconciler.set_output(transform="default").fit(as_steps(wide)).report_
        self._history = History(reconciler, wide, reconciler.period_)
        nodes = pd.MultiIndex.from_tuples(report.index, names=X.index.names[:-1])
        self.report_ = report.set_axis(nodes if nodes.nlevels > 1 else nodes.get_level_values(0))
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> "HierarchyReconciler":
        if self.report_ is not None:
            self._history.add(_to_wide(X))
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        if self.sp == 1:
            return X.copy()
        if X.index.nlevels == 1:
            warn_caller(
                "X has no hierarchy and is returned unchanged. SeasonalAdjuster adjusts it."
            )
            return X.copy()
        if self.report_ is None:
            raise ValueError("fit saw a series with no hierarchy. Fit again on this frame.")
        nodes = self._history.transform(_to_wide(X))
        codes, keys = _instances(X)
        rows = nodes.index.get_indexer(X.index.get_level_values(-1))
        values = nodes.to_numpy()[rows, nodes.columns.get_indexer(keys)[codes]]
        return pd.DataFrame(values, index=X.index, columns=X.columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Settings for sktime's checks, whose series are short and may have no dates."""
        return [{"sp": 2}, {"sp": 3, "method": "proportional", "alpha": 0.5}]


def _as_key(node: Any) -> Key:
    return node if isinstance(node, tuple) else (node,)


def _instances(X: pd.DataFrame) -> tuple[Any, pd.Index]:
    """Each row's instance as a number, and the instances' keys."""
    codes, keys = X.index.droplevel(-1).factorize(sort=True)
    return codes, pd.Index([_as_key(key) for key in keys], tupleize_cols=False)


def _to_wide(X: pd.DataFrame) -> pd.DataFrame:
    codes, keys = _instances(X)
    numbered = pd.MultiIndex.from_arrays([codes, X.index.get_level_values(-1)])
    return X.iloc[:, 0].set_axis(numbered).unstack(0).set_axis(keys, axis=1)


def _families(keys: pd.Index) -> dict[Key, list[Key]]:
    """The tree that the keys imply: a parent has ``__total`` for its children's last label."""
    families: dict[Key, dict[Key, None]] = {}
    for key in keys:
        depth = key.index(TOTAL) if TOTAL in key else len(key)
        if any(label != TOTAL for label in key[depth:]):
            raise ValueError(
                f"{key!r} is a total across an outer level, so the nodes do not form a tree. "
                "Drop its rows."
            )
        path = [(*key[:level], *[TOTAL] * (len(key) - level)) for level in range(depth + 1)]
        for parent, child in pairwise(path):
            families.setdefault(parent, {})[child] = None
    return {parent: list(children) for parent, children in families.items()}
