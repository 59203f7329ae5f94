"""Put the library's messages in the terms of the command."""

import re
import shlex

from sk_season.cli._options.reading import READING_OPTIONS

_KEYWORD = re.compile(rf'\b({"|".join(READING_OPTIONS)}|mode)="([^"]*)"')
_PYTHON_TERMS = {
    "dayfirst=True": "--dayfirst",
    "dayfirst=False": "--no-dayfirst",
    "annual_totals=True": "--annual-totals",
    "log=True": "--log",
    "period=,": "--period,",
    "a column of X": "a series of the file",
    " (see report_)": "",
}


def in_command_terms(message: str) -> str:
    """One line, with the options spelled as the command takes them."""

    def as_option(match: re.Match[str]) -> str:
        joiner = "=" if match[2].startswith("-") else " "
        value = f"'{match[2]}'" if match[2] in (".", ",") else shlex.quote(match[2])
        return f"--{match[1].replace('_', '-')}{joiner}{value}"

    message = _KEYWORD.sub(as_option, " ".join(message.split()))
    for term, spelling in _PYTHON_TERMS.items():
        message = message.replace(term, spelling)
    return message
