"""Word errors, notes and warnings alike in every layer."""

import inspect
import json
import warnings
from collections.abc import Iterable

_LIBRARIES = ("sk_season", "sklearn", "sktime", "joblib")


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however many pipelines lie between."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def quote(text: object, width: int = 60) -> str:
    """Text from a file, fit for a one-line message."""
    text = str(text)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def quote_some(texts: Iterable[object], limit: int = 5) -> str:
    """The first few distinct ``texts``, quoted, with a count of the rest."""
    distinct = list(dict.fromkeys(texts))
    listed = ", ".join(map(quote, distinct[:limit]))
    return listed if len(distinct) <= limit else f"{listed} and {len(distinct) - limit:,} more"


def counted(count: int, noun: str) -> str:
    """``"1 value"`` or ``"2 values"``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(option: str, *values: object) -> str:
    """An argument as the caller would type it. The command respells exactly this form."""
    return f"{option}={json.dumps(values[0] if len(values) == 1 else values, ensure_ascii=False)}"
