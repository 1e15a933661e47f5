"""Printing. Users' text is printed as text, never as markup or control codes."""

import json
import re
import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

# The warnings that have been shown.
warned: set[str] = set()


def _text(value: object, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], str(value)), style)


def complain(kind: str, message: str) -> None:
    label = Text(f"{kind}: ", "bold red" if kind == "Error" else "bold yellow")
    # Through sys.stderr, which a progress bar redirects so that the line lands above it.
    console = Console(stderr=True)
    with console.capture() as line:
        console.print(label + _text(message), soft_wrap=True)
    sys.stderr.write(line.get())


def say(line: str, style: str = "") -> None:
    Console().print(_text(line, style), soft_wrap=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def print_facts(facts: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in facts)
    for label, text in facts:
        Console().print(_text(label.ljust(width + 2), "dim") + _text(text), soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """The first `left` columns are text, and the others figures."""
    table = Table(box=None, pad_edge=False, header_style="dim")
    for k, name in enumerate(header):
        table.add_column(_text(name), justify="left" if k < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


def print_receipt(read_as: Iterable[str]) -> None:
    """Those of its lines that no warning has shown."""
    if lines := [line for line in dict.fromkeys(read_as) if line not in warned]:
        print_facts([("" if k else "Read as", line) for k, line in enumerate(lines)])
        say("")
