"""The options of the command. Nothing heavy is imported here, so that --help is instant."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from sk_season import __version__

READING_OPTIONS = (
    *("sheet", "encoding", "decimal", "dayfirst", "frequency", "missing", "zero"),
    *("id_col", "time_col", "value_col"),
)
_EXAMPLES = """\
examples:
  sk-season detect sales.xlsx --report sales.html
  sk-season adjust sales.csv --output adjusted.csv
  sk-season reconcile sales.csv --hierarchy regions.json --output accounts.csv

"sk-season COMMAND --help" lists the options of a command."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"sk-season: error: {' '.join(message.split())} (see {self.prog} --help)\n")


def _number(kind: type, accepts: Callable[[Any], bool], wanted: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if accepts(value := kind(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {wanted}; got {text!r}")

    return convert


def _at_least(minimum: int) -> Callable[[str], Any]:
    wanted = f"a whole number from {minimum} to a billion"
    return _number(int, lambda value: minimum <= value <= 10**9, wanted)


def build_parser() -> argparse.ArgumentParser:
    """The parser of all three commands."""
    parser = _Parser(
        prog="sk-season",
        description="Tell whether the time series in a file are seasonal, and adjust them.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"sk-season {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, written, add_options in (
        ("detect", "give each series a verdict", "the table", _add_detect),
        ("adjust", "remove the seasonal from each series", "the adjusted series", _add_adjust),
        ("reconcile", "adjust a hierarchy so that it adds up", "every node", _add_reconcile),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            usage="%(prog)s FILE [options]",
            prog=f"sk-season {name}",
        )
        _add_common(command, written, searches=name == "detect")
        add_options(command.add_argument)
        _add_reading(command.add_argument_group("reading FILE (only if a message asks)"))
    return parser


def _add_common(command: argparse.ArgumentParser, written: str, *, searches: bool) -> None:
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel, Parquet or X-13 data")
    add("-o", "--output", type=Path, metavar="FILE", help=f"write {written} to a .csv or .json")
    period = _at_least(2)
    add(
        "--period",
        type=lambda text: text if searches and text == "search" else period(text),
        metavar="N",
        help=f"values per cycle{', or search' if searches else ''} (default: from the dates)",
    )
    add(
        "--alpha",
        type=_number(float, lambda value: 0 < value < 1, "a number between 0 and 1"),
        default=0.01,
        help="significance level (default: 0.01)",
    )
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress (by default in a terminal, on long runs)",
    )
    add("--traceback", action="store_true", help="on an error, show where it arose")


def _add_detect(add: Callable[..., Any]) -> None:
    add("--report", type=Path, metavar="FILE", help="write a self-contained .html page")
    add(
        "--figures",
        type=_at_least(0),
        default=12,
        metavar="N",
        help="how many series the report draws (default: 12)",
    )
    add("--correction", choices=["fdr_bh", "holm"], help="allow for testing many series")
    add("--last-years", type=_at_least(1), metavar="N", help="judge only the last N years")
    add("--tests", action="store_true", help="add the columns of the classical tests")
    add(
        "--jobs",
        type=_number(int, bool, "a whole number other than 0"),
        metavar="N",
        help="processes to use; -1 for all cores",
    )


def _add_adjust(add: Callable[..., Any]) -> None:
    add(
        "--mode",
        choices=["auto", "additive", "multiplicative"],
        default="auto",
        help="auto, the default, is multiplicative for a positive series",
    )
    add(
        "--pretest",
        choices=["qs", "forest", "none"],
        default="qs",
        help="adjust only what this finds seasonal (default: qs); none adjusts all",
    )


def _add_reconcile(add: Callable[..., Any]) -> None:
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
    add("--test", choices=["qs", "forest"], default="qs", help="what judges a node (default: qs)")
    add("--log", action="store_true", help="make each parent the product of its children")
    add("--fixed", action="append", metavar="NODE", help="keep its own adjustment; may be repeated")
    add("--annual-totals", action="store_true", help="keep each year's raw totals")


def _add_reading(group: Any) -> None:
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
