"""Run a command, and turn whatever goes wrong into one line."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from sk_season.cli._options import build_parser
from sk_season.cli._wording import in_command_terms


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``sk-season`` with these arguments, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from sk_season.cli._commands import COMMANDS

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            table, notes = COMMANDS[arguments.command](arguments)
        warned = [str(item.message) for item in caught if _concerns_the_user(item.category)]
        for note in dict.fromkeys([*notes, *warned]):
            _say("note", note)
        print(table, flush=True)
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    except Exception as error:
        if arguments.traceback:
            raise
        _say("error", _describe(error))
        return 1
    return 0


def _concerns_the_user(category: type[Warning]) -> bool:
    """Some libraries' deprecations are user warnings too."""
    deprecations = DeprecationWarning, PendingDeprecationWarning, FutureWarning
    return issubclass(category, UserWarning) and not issubclass(category, deprecations)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Split the file into parts."
    return f"unexpected {type(error).__name__}: {error} (--traceback shows where)"


def _say(kind: str, message: str) -> None:
    print(f"sk-season: {kind}: {in_command_terms(message)}", file=sys.stderr)
