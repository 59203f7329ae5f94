"""The options of ``adjust`` and ``reconcile``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any


def add_adjust(add: Callable[..., Any]) -> None:
    add(
        "--mode",
        choices=["auto", "additive", "multiplicative"],
        default="auto",
        help="auto, the default, is multiplicative for a positive series",
    )
    add(
        "--pretest",
        choices=["forest", "qs", "none"],
        default="forest",
        help="adjust only what this finds seasonal (default: forest); none adjusts all",
    )


def add_reconcile(add: Callable[..., Any]) -> None:
    add(
        "--hierarchy",
        type=Path,
        metavar="FILE",
        help="JSON of parents and their children, or a table with the columns parent, child and "
        "optionally weight, or a table of each series' groups (default: one total of all series)",
    )
    add(
        "--method",
        choices=["adequate", "indirect", "proportional"],
        default="adequate",
        help="adequate, the default, changes only nodes that are still seasonal",
    )
    add(
        "--test",
        choices=["forest", "qs"],
        default="forest",
        help="what judges a node (default: forest)",
    )
    add("--log", action="store_true", help="make each parent the product of its children")
    add("--fixed", action="append", metavar="NODE", help="keep its own adjustment; may be repeated")
    add("--annual-totals", action="store_true", help="keep each year's raw totals")
