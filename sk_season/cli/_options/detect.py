"""The options of ``detect``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sk_season.cli._options.numbers import at_least, number


def add_detect(add: Callable[..., Any]) -> None:
    add("--report", type=Path, metavar="FILE", help="write a self-contained .html page")
    add(
        "--figures",
        type=at_least(0),
        default=12,
        metavar="N",
        help="how many series the report draws (default: 12)",
    )
    add("--correction", choices=["fdr_bh", "holm"], help="allow for testing many series")
    add("--last-years", type=at_least(1), metavar="N", help="judge only the last N years")
    add("--tests", action="store_true", help="add the columns of the classical tests")
    add(
        "--jobs",
        type=number(int, bool, "a whole number other than 0"),
        metavar="N",
        help="processes to use; -1 for all cores",
    )
