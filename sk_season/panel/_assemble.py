"""Lay observations out on their grids: sort them, find the calendars, and mark the gaps."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.panel._calendar import IrregularDatesError, Times, find_calendar
from sk_season.panel._gaps import MAX_GAP_SHARE
from sk_season.panel._panel import IRREGULAR, SPARSE, Panel, blank_facts, offsets_of, ragged_range
from sk_season.panel._values import label_at

_NO_DATE = np.iinfo(np.int64).min
_COARSER_PERIODS = (1, 2, 4, 12, 52)


def assemble(ids: pd.Index, values: FloatArray, lengths: IntArray, times: Times | None) -> Panel:
    """Make a panel from the values of its series end to end, and their times if they have any."""
    offsets, facts = offsets_of(lengths), blank_facts(len(ids))
    complete = bool(np.isfinite(values).all())
    if not complete and np.isinf(values).any():
        name = _name_at(ids, offsets, np.isinf(values).argmax())
        raise ValueError(f"Series {name!r} holds an infinite value. Replace it with NaN.")
    if times is None:
        if complete:
            return Panel(ids, values, offsets, facts)
        positions = ragged_range(np.zeros_like(lengths), lengths)
    else:
        values, times = _in_time_order(ids, values, offsets, times)
        positions = _place(times, offsets, facts)

    if not complete:
        observed = ~np.isnan(values)
        values, positions = values[observed], positions[observed]
        offsets = offsets_of(observed)[offsets]
        if times is not None:
            times = times.take(np.flatnonzero(observed))
            _place_coarser_series(times, offsets, positions, facts)
    if times is not None and times.dated:
        rows = np.flatnonzero(np.diff(offsets))
        facts["start"][rows] = times.wall_clock[offsets[rows]].view("M8[us]")
        facts["position"][rows] = positions[offsets[rows]]
    return Panel(ids, *_spread(values, positions, offsets, facts), facts)


def _name_at(ids: pd.Index, offsets: IntArray, position: Any) -> object:
    return label_at(ids, int(np.searchsorted(offsets, position, side="right")) - 1)


def _steps_within_series(ticks: IntArray, offsets: IntArray) -> IntArray:
    """Differences of the ticks, with 1 where one series ends and the next begins."""
    steps = np.diff(ticks)
    steps[offsets[(offsets > 0) & (offsets < len(ticks))] - 1] = 1
    return steps


def _in_time_order(
    ids: pd.Index, values: FloatArray, offsets: IntArray, times: Times
) -> tuple[FloatArray, Times]:
    undated: BoolArray = times.elapsed == _NO_DATE
    if undated.any():
        name = _name_at(ids, offsets, undated.argmax())
        raise ValueError(f"Series {name!r} has a row with no date. Date that row or drop it.")
    if _steps_within_series(times.elapsed, offsets).min(initial=1) > 0:
        return values, times
    order = np.lexsort((times.elapsed, np.repeat(np.arange(len(ids)), np.diff(offsets))))
    values, times = values[order], times.take(order)
    repeats = np.flatnonzero(_steps_within_series(times.elapsed, offsets) == 0)
    if len(repeats):
        tick = times.wall_clock[repeats[0]]
        when = str(pd.Timestamp(tick, unit="us")).removesuffix(" 00:00:00") if times.dated else tick
        raise ValueError(
            f"Series {_name_at(ids, offsets, repeats[0])!r} has a duplicate date: {when}. "
            "Keep one value per date, or give each series its own id."
        )
    return values, times


def _place(times: Times, offsets: IntArray, facts: NDArray[Any]) -> IntArray:
    """Each observation's position on its grid. Series with the same dates share the work."""
    lengths = np.diff(offsets)
    hashes = np.concatenate([np.zeros(1, np.uint64), np.cumsum(pd.util.hash_array(times.elapsed))])
    _, examples, groups = np.unique(
        np.diff(hashes[offsets]), return_index=True, return_inverse=True
    )
    example_facts, example_positions = facts[examples], []
    for row, fact in zip(examples, example_facts, strict=True):
        try:
            calendar = find_calendar(times.take(slice(offsets[row], offsets[row + 1])))
        except IrregularDatesError:
            fact["fault"] = IRREGULAR
            example_positions.append(np.arange(lengths[row]))
        else:
            fact["period"], fact["step_days"] = calendar.period, calendar.step_days
            example_positions.append(calendar.positions)
    facts[:] = example_facts[groups]
    firsts = offsets_of(lengths[examples])[groups]
    return np.concatenate(example_positions)[ragged_range(firsts, lengths)]


def _spans(positions: IntArray, offsets: IntArray) -> IntArray:
    spans = np.diff(offsets)
    rows = np.flatnonzero(spans)
    spans[rows] = positions[offsets[rows + 1] - 1] - positions[offsets[rows]] + 1
    return spans


def _place_coarser_series(
    times: Times, offsets: IntArray, positions: IntArray, facts: NDArray[Any]
) -> None:
    """Give a quarterly column of a monthly table, say, its own calendar instead of gaps."""
    counts = np.diff(offsets)
    mostly_blank = (_spans(positions, offsets) > 2 * counts) | (facts["fault"] == IRREGULAR)
    for row in np.flatnonzero(mostly_blank & (counts > 3)):
        part = slice(offsets[row], offsets[row + 1])
        try:
            calendar = find_calendar(times.take(part))
        except IrregularDatesError:
            continue
        gap_share = 1 - counts[row] / (np.ptp(calendar.positions) + 1)
        if calendar.period in _COARSER_PERIODS and gap_share <= MAX_GAP_SHARE:
            positions[part] = calendar.positions
            facts[["period", "step_days", "fault"]][row] = calendar.period, calendar.step_days, 0


def _spread(
    values: FloatArray, positions: IntArray, offsets: IntArray, facts: NDArray[Any]
) -> tuple[FloatArray, IntArray]:
    """Insert NaN in the gaps, unless they are so many that they must not be allocated."""
    counts, spans = np.diff(offsets), _spans(positions, offsets)
    facts["fault"][spans > 10 * counts + 100] = SPARSE
    packed = facts["fault"] > 0
    spans[packed] = counts[packed]
    if np.array_equal(spans, counts):
        return values, offsets
    steps = positions - positions[np.repeat(offsets[:-1], counts)]
    steps = np.where(np.repeat(packed, counts), ragged_range(0 * counts, counts), steps)
    spread_offsets = offsets_of(spans)
    spread = np.full(spread_offsets[-1], np.nan)
    spread[np.repeat(spread_offsets[:-1], counts) + steps] = values
    return spread, spread_offsets
