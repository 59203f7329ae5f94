"""Verdicts, the seasons behind them and their sizes, explanations, and the search for periods."""

from sk_season.detection._dates import Places
from sk_season.detection._detect import detect
from sk_season.detection._explain import explain
from sk_season.detection._find_seasons import Survey, find_seasons, survey
from sk_season.detection._given import seasons_of_periods
from sk_season.detection._judge import Judgement, judge
from sk_season.detection._periods import ALPHA, find_periods, warn_unless_plain
from sk_season.detection._season_length import season_length
from sk_season.detection._seasons import choose_seasons
from sk_season.detection._sizes import Profile, season_places

__all__ = [
    "ALPHA",
    "Judgement",
    "Places",
    "Profile",
    "Survey",
    "choose_seasons",
    "detect",
    "explain",
    "find_periods",
    "find_seasons",
    "judge",
    "season_length",
    "season_places",
    "seasons_of_periods",
    "survey",
    "warn_unless_plain",
]
