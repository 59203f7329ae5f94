"""Checks of arguments, with errors that say what to pass instead."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise unless ``value`` is one of ``choices``."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        allowed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {allowed}; got {value!r}.")


def check_flag(name: str, value: object) -> None:
    """Raise unless ``value`` is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")


def check_integer(name: str, value: object, minimum: int, *, optional: bool = False) -> None:
    """Raise unless ``value`` is an integer from ``minimum`` up, or None where ``optional``."""
    if optional and value is None:
        return
    message = f"{name} must be an integer of at least {minimum}"
    message += f"{', or None' if optional else ''}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < minimum:
        raise ValueError(message)


def check_level(name: str, value: object) -> None:
    """Raise unless ``value`` is a significance level."""
    message = f"{name} must be a number between 0 and 1, such as 0.01; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not 0 < float(value) < 1:
        raise ValueError(message)


def check_n_jobs(value: object) -> None:
    """Raise unless ``value`` is a number of joblib workers."""
    if value is not None and (not isinstance(value, Integral) or value == 0):
        raise ValueError(f"n_jobs must be a number of workers, -1 for all, or None; got {value!r}.")


def check_batch_options(n_jobs: object, progress: object) -> None:
    """Raise unless these say how to run over many series."""
    check_n_jobs(n_jobs)
    check_choice("progress", progress, (True, False, "auto"))
