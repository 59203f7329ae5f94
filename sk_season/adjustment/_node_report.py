"""The table and the warnings that tell how a hierarchy was reconciled."""

from typing import Any

import numpy as np
import pandas as pd

from sk_season._notes import count_notes, joined
from sk_season._typing import FloatArray
from sk_season.adjustment._base import warn_about
from sk_season.adjustment._calendar_left import calendar_left, calendar_notes, warn_of_calendar
from sk_season.adjustment._hierarchy import Hierarchy
from sk_season.adjustment._leaves import RawNodes
from sk_season.adjustment._moves import Move, Readjustment, Steps
from sk_season.adjustment._plan import named
from sk_season.adjustment._reporting import in_words, warn_of_unadjusted
from sk_season.adjustment._tools import NodeAdjuster


def node_report(
    tree: Hierarchy,
    moves: list[Move],
    raw: RawNodes,
    own: FloatArray,
    reconciled: FloatArray,
    per_node: NodeAdjuster,
    calendar: Any,
) -> pd.DataFrame:
    gammas, readjusted = np.zeros((2, len(own)))
    for move in moves:
        if isinstance(move, Steps):
            gammas[move.children] = move.gammas
        elif isinstance(move, Readjustment):
            readjusted[move.nodes] += move.strengths
    nodes = np.arange(len(own))
    found = per_node.judge(reconciled, nodes)
    left = calendar_left(per_node.series(reconciled), calendar, per_node.alpha)
    n_filled = (raw.gaps & ~per_node.hidden).sum(axis=1) * (found.reasons == "")
    notes = count_notes(n_filled, "gap", "filled")
    sizes = np.abs(own).mean(axis=1)
    names = pd.Index(tree.names, name="node", tupleize_cols=False)
    parents = [tree.names[parent] if parent >= 0 else None for parent in tree.parent]
    columns = {
        "parent": pd.Series(parents, names, dtype=object),
        "gamma": gammas,
        "readjusted": readjusted,
        "pvalue_raw": per_node.judge(raw.values, nodes).pvalues,
        "pvalue_adjusted": per_node.judge(own, nodes).pvalues,
        "pvalue_reconciled": found.pvalues,
        "change": np.abs(reconciled - own).mean(axis=1) / np.where(sizes > 0, sizes, 1.0),
        "adequate": found.adequate,
        "note": joined(
            found.notes, notes, found.negative_notes(per_node.alpha), calendar_notes(left, calendar)
        ),
        "remaining": in_words(named(found.seasons)),
        "calendar_left": left,
    }
    return pd.DataFrame(columns, index=names)


def warn_of_nodes(report: pd.DataFrame, calendar: Any) -> None:
    failing, untested = ~report["adequate"].to_numpy(), report["pvalue_reconciled"].isna()
    warn_of_unadjusted(report.index, np.where(failing & untested, report["note"], ""))
    problem = "nodes are still seasonal, so not adequate (see report_)"
    warn_about(report.index[failing & ~untested], len(report), problem, UserWarning)
    warn_of_calendar(report.index, report["calendar_left"].to_numpy(), calendar, "nodes")
