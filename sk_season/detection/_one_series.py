"""One series, as `detect` sees it, for explanations and figures."""

from typing import Any

from sk_season.detection._findings import examine
from sk_season.detection._judge import Judgement, summarise
from sk_season.detection._periods import ALPHA, search
from sk_season.detection._request import checked_period
from sk_season.panel import Panel, on_schedule, read_one, with_periods


def read_one_with_period(y: Any, period: int | str | None) -> tuple[Panel, bool, str]:
    """One series at the period given, of its dates, or from a search; 0 if that finds none.

    Also whether there was a search, and why it could not be made ("" if it could).
    """
    checked_period(period)
    panel, _ = on_schedule(read_one(y, None if isinstance(period, str) else period))
    if panel.periods[0] and period != "search":
        return panel, False, ""
    result = search(panel, None, ALPHA)
    return with_periods(panel, next(iter(result.periods[0]), 0)), True, result.reasons[0]


def as_asked(y: Any, period: int | str | None, model: Any) -> tuple[Panel | None, Judgement]:
    """What the model saw for the probability that `detect` gives by default, and that judgement.

    For the year of a daily series, that is its monthly or weekly means. It is None where the model
    was not asked, as the judgement's note then says.
    """
    checked_period(period)
    alpha = 0.01
    findings = examine(read_one(y), alpha, period, model, keep_panels=True)
    judged = summarise(findings, alpha)
    reported = findings.asked[0] & (findings.periods[0] == judged.periods[0])
    return findings.answers.panels[0, reported.argmax()], judged
