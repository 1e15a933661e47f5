"""Handing freed memory back to the system."""

import contextlib
import ctypes


def release_memory() -> None:
    """glibc keeps what millions of small objects have left, and large arrays cannot use it."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
