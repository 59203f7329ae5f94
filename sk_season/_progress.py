"""The progress bar of a long run over many series."""

import sys

from tqdm import tqdm

_SECONDS_BEFORE_PROGRESS = 2


def series_bar(n_series: int, progress: bool | str, label: str | None = None) -> tqdm:
    """With "auto", the bar shows in a terminal or a notebook, once the run has taken a while."""
    watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    return tqdm(
        desc=label,
        total=n_series,
        unit=" series",
        leave=False,
        disable=not (watched if progress == "auto" else progress),
        delay=_SECONDS_BEFORE_PROGRESS if progress == "auto" else 0,
    )
