"""The options that say how to read the file."""

import argparse
from typing import Any

READING_OPTIONS = (
    *("sheet", "encoding", "decimal", "dayfirst", "frequency", "missing", "zero"),
    *("id_col", "time_col", "value_col"),
)


def add_reading(group: Any) -> None:
    add = group.add_argument
    add("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--dayfirst",
        action=argparse.BooleanOptionalAction,
        help="whether 01/02/2020 is the first of February",
    )
    add(
        "--frequency",
        choices=["annual", "half-yearly", "quarterly", "monthly", "weekly", "daily"],
        metavar="NAME",
        help="which of mixed periods to keep: %(choices)s",
    )
    add("--missing", action="append", metavar="MARK", help="a missing value; may be repeated")
    add("--zero", action="append", metavar="MARK", help="stands for 0, as a dash may")
    add("--id-col", action="append", metavar="NAME", help="names the series; may be repeated")
    add("--time-col", metavar="NAME", help="the column of dates")
    add("--value-col", metavar="NAME", help="the only column of values to read")
