"""Verdicts, the seasons behind them and their sizes, explanations, and the search for periods."""

from sk_season.detection._detect import detect, read_one_with_period
from sk_season.detection._explain import explain
from sk_season.detection._find_seasons import find_seasons, season_profiles
from sk_season.detection._judge import Judgement, judge
from sk_season.detection._periods import ALPHA, find_periods, warn_unless_plain
from sk_season.detection._season_length import season_length
from sk_season.detection._seasons import choose_seasons
from sk_season.detection._sizes import Profile

__all__ = [
    "ALPHA",
    "Judgement",
    "Profile",
    "choose_seasons",
    "detect",
    "explain",
    "find_periods",
    "find_seasons",
    "judge",
    "read_one_with_period",
    "season_length",
    "season_profiles",
    "warn_unless_plain",
]
