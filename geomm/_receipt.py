"""The receipt, `read_as`: a line for each thing that was inferred about the inputs.

A reader knows (the file says so), infers and says so here, or asks. It never takes a default in silence.
"""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

_open_receipt: ContextVar[list[str] | None] = ContextVar("receipt", default=None)


@contextlib.contextmanager
def receipt(earlier: Iterable[str] = ()) -> Iterator[list[str]]:
    """Collect what this thread notes, and what it warns of."""
    lines = list(earlier)
    token = _open_receipt.set(lines)
    try:
        yield lines
    finally:
        _open_receipt.reset(token)


def record(line: str) -> None:
    if (lines := _open_receipt.get()) is not None and line not in lines:
        lines.append(line)


def note(name: str, *inferences: str) -> None:
    """One short line about the input of this name. What a user would often have to correct is a warning instead."""
    if inferences:
        record(f"{name}: {'; '.join(inferences)}")
