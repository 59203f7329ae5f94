"""What the pages of verdicts and of adjustments both show of a survey."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sk_season.detection import Survey, survey
from sk_season.panel import Panel, last_years_of, on_schedule, with_periods
from sk_season.report._cells import format_column
from sk_season.report._lines import Numbering
from sk_season.report._page import Column
from sk_season.report._seasons import Season, as_found, describe_seasons
from sk_season.report._sentences import found_among, strongest


class Surveyed(NamedTuple):
    """``whole`` has the series on their schedules, and ``tested`` the years that were judged."""

    survey: Survey
    seasons: list[list[Season]]
    whole: Panel
    tested: Panel

    @classmethod
    def of(cls, panel: Panel, labels: Numbering, **options: Any) -> "Surveyed":
        """``options`` are those of `detect`."""
        result = survey(panel, **options)
        judged = result.verdicts["period"].to_numpy(dtype=np.int64, na_value=0)
        panel = with_periods(panel, np.where(panel.periods > 0, panel.periods, judged))
        whole = tested = on_schedule(panel)[0]
        if years := options.get("last_years"):
            tested = on_schedule(last_years_of(panel, years))[0]
        seasons = describe_seasons(tested, as_found(result), labels)
        return cls(result, seasons, whole, tested)

    @property
    def verdicts(self) -> pd.DataFrame:
        return self.survey.verdicts

    def strengths(self) -> list[str]:
        """Of each series' strongest season."""
        return [lead.strength if (lead := strongest(own)) else "" for own in self.seasons]

    def size_columns(self) -> list[Column]:
        peaks = [", ".join(one.peak for one in found_among(own)) for own in self.seasons]
        return [Column("Strength", "share", self.strengths()), Column("Peak", "peak", peaks)]

    def classical_tests(self) -> dict[str, Sequence[str]]:
        """The columns that ``tests=True`` adds."""
        extra = self.verdicts.columns[self.verdicts.columns.get_loc("note") + 1 :]
        return {name: format_column(self.verdicts[name]) for name in extra}
