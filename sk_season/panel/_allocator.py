"""Let temporary arrays reuse their memory in a process that is set to give it back at once.

Dask starts its workers with ``MALLOC_TRIM_THRESHOLD_``. glibc then asks the kernel for each array
above 128 kB afresh, which makes the statistics take twice as long.
"""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

# The options of mallopt, and the values that glibc settles on if it is left to itself.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_REUSING = {_TRIM_THRESHOLD: 2**26, _MMAP_THRESHOLD: 2**25}
_INITIAL_MMAP_THRESHOLD = 2**17

_lock = Lock()
_users: list[None] = []


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Lift the setting, if there is one, until the last thread has left."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    is_tuned_further = "MALLOC_MMAP_THRESHOLD_" in os.environ
    if not trim.isdecimal() or is_tuned_further or platform.libc_ver()[0] != "glibc":
        yield
        return
    with _lock:
        _users.append(None)
        _set(_REUSING)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _set({_TRIM_THRESHOLD: int(trim), _MMAP_THRESHOLD: _INITIAL_MMAP_THRESHOLD})


def _set(options: dict[int, int]) -> None:
    library = ctypes.CDLL(None)
    for option, value in options.items():
        library.mallopt(option, value)
