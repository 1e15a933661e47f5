"""The errors and the warning that geomm raises."""

import contextlib
import difflib
import inspect
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from functools import partial
from pathlib import Path

from geomm._receipt import record

# Held to warn, and to silence another library's warnings: the filters are shared by all threads.
WARNINGS_LOCK = threading.RLock()
_this_thread = threading.local()
_wording: ContextVar[Callable[[str], str] | None] = ContextVar("wording", default=None)


class GeommError(Exception):
    """Base class of geomm's errors; raised itself if a layout fails its final check."""


class InputError(GeommError, ValueError):
    """The input or the options cannot be used; the message gives the cause and the remedy."""


class InfeasibleError(GeommError):
    """No layout that meets the request was found.

    Attributes
    ----------
    proved : bool
        True if there is none. Otherwise there may be one.
    """

    def __init__(self, *args: object, proved: bool = True) -> None:
        super().__init__(*args)
        self.proved = proved


class GeommWarning(UserWarning):
    """geomm repaired or assumed something that the user should know about."""


# Tracebacks and pickles then name the public classes.
for _public in (GeommError, InputError, InfeasibleError, GeommWarning):
    _public.__module__ = "geomm"


@contextlib.contextmanager
def worded_by(reword: Callable[[str], str]) -> Iterator[bool]:
    """Put warnings into the caller's words. The outermost caller decides, and it alone is given True."""
    outer = _wording.get()
    token = _wording.set(outer or reword)
    try:
        yield outer is None
    finally:
        _wording.reset(token)


def warn(message: str) -> None:
    """Issue a GeommWarning that points at the caller's line, not at geomm's. An open receipt gets it too."""
    record(message)
    if (held := getattr(_this_thread, "held", None)) is not None:
        held.append(message)
        return
    package = str(Path(__file__).parent)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    with WARNINGS_LOCK:
        warnings.warn((_wording.get() or str)(message), GeommWarning, stacklevel=level)


@contextlib.contextmanager
def warnings_at_the_end() -> Iterator[Callable[[], None]]:
    """Hold back the warnings of this thread, and of each that calls the function given.

    Libraries silence all warnings for a moment, and threads that overlap in that leave them silenced.
    """
    held: list[str] = []
    join = partial(setattr, _this_thread, "held", held)
    join()
    try:
        with warnings.catch_warnings():
            yield join
    finally:
        _this_thread.held = None
        for message in held:
            warn(message)


def listing(values: Iterable[object], most: int = 12) -> str:
    """Join values for a message, cutting a long list short."""
    texts = [str(value) for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def suggest(wanted: object, choices: Iterable[object], noun: str = "Choices") -> str:
    """A sentence with the choices that resemble `wanted`, or with all of them if none does."""
    by_folded = {str(choice).casefold(): repr(str(choice)) for choice in choices}
    folded = str(wanted).casefold()
    close = difflib.get_close_matches(folded, by_folded, n=4, cutoff=0.6)
    close += [choice for choice in by_folded if folded and folded in choice and choice not in close][:4]
    if close:
        return f"Did you mean {' or '.join(by_folded[choice] for choice in close)}?"
    return f"{noun}: {listing(by_folded.values()) or 'none'}."
