"""The receipt, `read_as`: a line for each thing that was inferred about the inputs.

A reader knows (the file says so), infers and says so here, or asks. It never takes a default in silence.
"""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

_SHORT_LINE = 110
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


def note_more(name: str, *inferences: str) -> None:
    """As `note`, but on the last line about this input while that stays short."""
    lines = _open_receipt.get() or []
    # A warning is a whole sentence, and stays as it was shown.
    own = [k for k, line in enumerate(lines) if line.startswith(f"{name}: ") and not line.endswith(".")]
    said = {part for k in own for part in lines[k].removeprefix(f"{name}: ").split("; ")}
    new = [inference for inference in inferences if not said.issuperset(inference.split("; "))]
    if own and len(longer := "; ".join([lines[own[-1]], *new])) <= _SHORT_LINE:
        lines[own[-1]] = longer
    else:
        note(name, *new)
