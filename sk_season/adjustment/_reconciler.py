"""Seasonal adjustment of a hierarchy, as a scikit-learn transformer."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from sk_season._messages import warn_caller
from sk_season._typing import BoolArray, FloatArray
from sk_season._validation import check_choice, check_flag, check_level
from sk_season.adjustment._accounts import Accounts, Rules
from sk_season.adjustment._adequacy import resolve_test
from sk_season.adjustment._adjuster import SeasonalAdjuster
from sk_season.adjustment._base import WideTransformer, check_same_periods
from sk_season.adjustment._hierarchy import Hierarchy, read_hierarchy
from sk_season.adjustment._leaves import (
    RawNodes,
    combine,
    read_nodes,
    refill,
    warn_of_totals_among_parts,
)
from sk_season.adjustment._node_report import node_report, warn_of_nodes
from sk_season.adjustment._search import AdequacySearch, closures
from sk_season.adjustment._settings import check_calendar_covers
from sk_season.adjustment._tools import NodeAdjuster, offer
from sk_season.adjustment._years import Years
from sk_season.calendar import read_calendar
from sk_season.panel import MIN_CYCLES, Wide
from sk_season.transformers import UntestableSeriesWarning


class Reconciler(WideTransformer):
    """Adjust a hierarchy so that it adds up and no node is left seasonal.

    Parts that each look non-seasonal can sum to a seasonal total. Where that happens, the parts
    are added one at a time, and each is moved towards the direct adjustment of the sum so far by
    the smallest γ at which both it and that sum pass the test. A node that still fails is adjusted
    again, as little as will do. Parents are always computed from the leaves, so the accounts hold
    even when some node cannot be made adequate.

    Parameters
    ----------
    hierarchy : dict, DataFrame or None, default=None
        A dict maps each parent to a list of children, or to a dict of children and weights, such
        as ``{"balance": {"exports": 1, "imports": -1}}``. A DataFrame has a row per leaf,
        named by its index or by a column, and a column of keys per level from the top down. None
        makes one "total" of all columns, by way of their levels if they are a MultiIndex.
    method : {"adequate", "indirect", "proportional"}, default="adequate"
        "indirect" only adds up the adjusted leaves. "proportional" scales them to the direct
        adjustment of their parents (Quenneville and Fortier).
    adjuster : transformer, function or None, default=None
        A transformer from a dated frame to the same frame adjusted, or a function from one dated
        Series to its adjustment, which is called for those that ``test`` finds seasonal. None is
        ``SeasonalAdjuster(pretest=test, alpha=alpha, calendar=calendar)``.
    test : "forest", "qs", test or classifier, default="forest"
        What tells whether a node is seasonal, as in `SeasonalAdjuster`. "qs" is the paper's test.
    alpha : float, default=0.01
        A node is adequate if its p-value is at least this.
    log : bool, default=False
        Make each parent the product of its children, with their weights as powers. "qs" then
        tests logarithms.
    fixed : list of nodes, optional
        Nodes that keep their own adjustment. The others make up for them.
    annual_totals : bool, default=False
        Keep the raw total of each complete calendar year, at every node.
    period : int, optional
        Values per cycle. By default the dates decide.
    calendar : True, str or dict, optional
        Remove calendar effects too, as in `SeasonalAdjuster`.
    outside_span : {"error", "zero"}, default="error"
        What to do with leaves that start or end at different dates, as shops open and close.
        "zero" counts a leaf as zero outside its span, where it stays NaN in the result.

    Attributes
    ----------
    report_ : DataFrame with a row per node
        ``parent``; ``gamma``, of the step that added the node to its parent; ``readjusted``, the
        strength of its further adjustments, summed; ``pvalue_raw``, ``pvalue_adjusted`` (adjusted
        on its own) and ``pvalue_reconciled``; ``change``, the mean distance from its own adjustment
        as a share of that adjustment's mean size; ``adequate``; a ``note``; the seasons that are
        ``remaining``; and any ``calendar_left``. ``fit`` warns of nodes that are not adequate, and
        of calendar effects that are left.
    period_ : int
        The period given, or else that of the dates.
    adjuster_ : transformer or function
        What gave each node its own adjustment. A transformer has been fitted to the raw nodes, in
        the order of ``report_`` and with their names as text.
    outliers_ : DataFrame
        Those that the adjuster reports for the raw nodes, as in `SeasonalAdjuster`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sk_season import Reconciler
    >>> noise = np.random.default_rng(0).normal(size=(240, 20))
    >>> hidden = 0.3 * np.resize([1, -1, -1, 1, 1, -1], (240, 1))
    >>> parts = pd.DataFrame(50 + hidden + noise, pd.period_range("2000-01", periods=240, freq="M"))
    >>> reconciler = Reconciler()
    >>> nodes = reconciler.fit_transform(parts)
    >>> np.allclose(nodes["total"], nodes[parts.columns].sum(axis=1))
    True
    >>> bool(reconciler.report_["adequate"].all())
    True
    """

    _adds_sums = True
    # Pickles of version 0.1 lack these parameters.
    calendar: Any = None
    outside_span = "error"

    def __init__(
        self,
        hierarchy: Any = None,
        *,
        method: str = "adequate",
        adjuster: Any = None,
        test: Any = "forest",
        alpha: float = 0.01,
        log: bool = False,
        fixed: Any = None,
        annual_totals: bool = False,
        period: int | None = None,
        calendar: Any = None,
        outside_span: str = "error",
    ) -> None:
        self.hierarchy = hierarchy
        self.method = method
        self.adjuster = adjuster
        self.test = test
        self.alpha = alpha
        self.log = log
        self.fixed = fixed
        self.annual_totals = annual_totals
        self.period = period
        self.calendar = calendar
        self.outside_span = outside_span

    @property
    def period_(self) -> int:
        check_is_fitted(self, "report_")
        return self._period

    @property
    def adjuster_(self) -> Any:
        check_is_fitted(self, "report_")
        return self._learnt.adjuster

    @property
    def outliers_(self) -> pd.DataFrame:
        found = self.adjuster_.outliers_
        nodes = dict(zip(self._learnt.names, self.report_.index, strict=True))
        return found.assign(series=[nodes[name] for name in found["series"]])

    def transform(self, X: Any) -> Any:
        """Adjust and reconcile with the choices of ``fit``. Nothing is tested again.

        Parameters
        ----------
        X : DataFrame of shape (n_time, n_leaves)
            The raw leaves seen in ``fit``, with dates down the index, over any common span of at
            least three cycles. A column for a parent is checked against its parts, and one
            outside the hierarchy is adjusted on its own.

        Returns
        -------
        DataFrame of shape (n_time, n_nodes)
            Each parent is followed by its descendants. Where a leaf has a gap, it and its
            ancestors are NaN.
        """
        wide = self._read(X, fitting=False)
        return self._output(wide, *self._repeat(wide))

    def _repeat(self, wide: Wide) -> tuple[RawNodes, FloatArray]:
        """The raw and the reconciled nodes."""
        raw = read_nodes(wide, self._rules.tree, self._rules.log, self.outside_span == "zero")
        names, grid = self.report_.index, raw.grid
        if grid.length >= MIN_CYCLES * max(self._period, 1):
            check_same_periods(names, np.array([self._period]), np.array([grid.period]))
        else:
            warn_caller(
                f"{grid.length} steps are too short to adjust alone, which needs three cycles. "
                "Only factors that the adjuster has kept from fit are removed.",
                UntestableSeriesWarning,
            )
        per_node = self._node_adjuster(raw)
        accounts, own = self._open(raw, per_node.repeat(self._learnt, raw.values), per_node)
        for move in self._moves:
            move.apply(accounts, per_node)
        return raw, self._close(accounts, own)

    def _check_parameters(self) -> None:
        check_choice("method", self.method, ("adequate", "indirect", "proportional"))
        check_level("alpha", self.alpha)
        check_flag("log", self.log)
        check_flag("annual_totals", self.annual_totals)
        check_choice("outside_span", self.outside_span, ("error", "zero"))
        if self.log and self.outside_span == "zero":
            raise ValueError(
                'outside_span="zero" cannot be combined with log=True: 0 has no logarithm.'
            )
        if self.log and self.annual_totals:
            raise ValueError(
                "annual_totals=True cannot be combined with log=True: the yearly totals of the "
                "factors do not settle that of their product."
            )
        usable = hasattr(self.adjuster, "transform") or callable(self.adjuster)
        if self.adjuster is not None and (not usable or isinstance(self.adjuster, type)):
            raise TypeError(
                "adjuster must be a transformer such as SeasonalAdjuster(), a function of one "
                f"Series, or None; got {self.adjuster!r}."
            )
        takes: dict[str, Any] = getattr(self.adjuster, "get_params", dict)()
        if read_calendar(self.calendar) and self.adjuster is not None and "calendar" not in takes:
            raise ValueError(
                "calendar is passed on to the adjuster, and this one has no such parameter. Leave "
                "out one of the two."
            )

    def _fixed_nodes(self, tree: Hierarchy) -> BoolArray:
        names = [] if self.fixed is None else self.fixed
        fixed = np.zeros(len(tree.names), dtype=bool)
        for name in [names] if isinstance(names, str) or not isinstance(names, Iterable) else names:
            if name not in tree.position:
                raise ValueError(f"fixed names {name!r}, which is not a node of the hierarchy.")
            fixed[tree.position[name]] = True
        return fixed

    def _node_adjuster(self, raw: RawNodes, test: Any = None) -> NodeAdjuster:
        """Repeating what was learnt needs no ``test``."""
        adjuster = self.adjuster
        if adjuster is None:
            adjuster = SeasonalAdjuster(pretest=test, alpha=self.alpha, progress=False)
        if hasattr(adjuster, "transform"):
            own = adjuster.get_params(deep=False)
            unset = [name for name in ("period", "calendar") if own.get(name) is None]
            adjuster = offer(adjuster, **{name: getattr(self, name) for name in unset})
        years = Years(*raw.grid.years()) if self.annual_totals else None
        return NodeAdjuster(raw, years, adjuster, test, self.alpha, self.outside_span == "zero")

    def _open(
        self, raw: RawNodes, own: FloatArray, per_node: NodeAdjuster
    ) -> tuple[Accounts, FloatArray]:
        """The accounts of the indirect adjustment, and each node's own adjustment."""
        tree = self._rules.tree
        if raw.gaps.any():
            raw = refill(raw, own, tree, self._rules.log)
            own = per_node.repeat(self._learnt, raw.values)
        # A leaf that is adjusted additively can drag a positive parent below zero.
        guarded = (raw.values > 0).all(axis=1) & self._rules.relative
        for node in np.flatnonzero(guarded & ~tree.all_leaves(own.min(axis=1) > 0))[::-1]:
            leaves = tree.leaves_under(node)
            sums = tree.coefficient[leaves] @ own[leaves] / tree.coefficient[node]
            own[leaves] = np.where(per_node.whole_years(sums <= 0), raw.values[leaves], own[leaves])
        inside = per_node.inside(raw.values) & raw.covered
        return Accounts(self._rules, raw.values, own, per_node.years, inside), own

    def _close(self, accounts: Accounts, own: FloatArray) -> FloatArray:
        """Every node in its own units. A leaf that was not moved is spared even rounding."""
        moved = (accounts.values != accounts.own).any(axis=1, keepdims=True)
        values = self._rules.decode(accounts.values, np.arange(len(own)))
        return combine(self._rules.tree, np.where(moved, values, own), self._rules.log)

    def _output(self, wide: Wide, raw: RawNodes, values: FloatArray) -> Any:
        return wide.like_source(raw.lay_out(values), self.report_.index)

    def _fit(self, X: Any) -> Any:
        self._check_parameters()
        wide = self._read(X, fitting=True)
        tree = read_hierarchy(self.hierarchy, wide.columns)
        raw = read_nodes(wide, tree, self.log, self.outside_span == "zero")
        check_calendar_covers(read_calendar(self.calendar), wide.dates)
        if not self.log:
            warn_of_totals_among_parts(tree, raw.values)
        self._period = raw.grid.period
        self._rules = rules = Rules.settle(tree, raw.values, self._fixed_nodes(tree), self.log)
        per_node = self._node_adjuster(raw, resolve_test("test", self.test, log=self.log))
        self._learnt, own = per_node.learn(raw.values, tree.names)
        accounts, own = self._open(raw, own, per_node)
        if self.method == "adequate":
            self._moves = AdequacySearch(accounts, per_node).run()
        else:
            scaled = rules.movable & (self.method == "proportional")
            self._moves = closures(accounts, rules.fixed | scaled)
            for move in self._moves:
                move.apply(accounts, per_node)
        reconciled = self._close(accounts, own)

        self.report_ = node_report(tree, self._moves, raw, own, reconciled, per_node, self.calendar)
        warn_of_nodes(self.report_, self.calendar)
        return self._output(wide, raw, reconciled)
