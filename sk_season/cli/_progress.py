"""Signs of life on the error stream, once a step has taken a while."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_DELAY = 1.5  # seconds


def progress_bar(label: str, wanted: bool | None, **options: Any) -> tqdm:
    """A bar that, unless ``wanted`` says otherwise, shows only in a terminal and after a delay."""
    disable = None if wanted is None else not wanted
    return tqdm(desc=label, disable=disable, delay=0 if wanted else _DELAY, leave=False, **options)


@contextmanager
def stopwatch(label: str, wanted: bool | None) -> Iterator[None]:
    """Show the time spent on a step that cannot tell how far it is."""
    done = threading.Event()
    with progress_bar(label, wanted, bar_format="{desc}: {elapsed}") as bar:

        def tick() -> None:
            while not done.wait(0.5):
                bar.update()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
