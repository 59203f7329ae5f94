"""One series, as `detect` sees it, for explanations."""

from typing import Any

from sk_season.detection._findings import examine
from sk_season.detection._judge import Judgement, summarise
from sk_season.detection._request import checked_period
from sk_season.panel import Panel, read_one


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
