"""What the terminal shows. Users' text is printed as text, never as markup or control codes."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from geomm._plan import words
from geomm._wording import Summary, counted, show_bound, show_gap, show_length, show_share

_MOST_ROWS = 25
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


def print_plan(summary: Summary) -> None:
    run, centers = summary["run"], summary["per_center"]
    print_receipt(summary["read_as"])
    say(words.title(summary), "bold")
    facts = words.facts(summary)
    if summary["method"] != "evaluate":
        facts.append(
            ("Search", f"{summary['method']}, {run['seconds']:.1f} s, {counted(run['evaluations'], 'evaluation')}")
        )
    if "restarts" in run:
        facts.append(
            (
                "Restarts",
                f"{run['restarts']:,}; the best at t = {run['t']:g} with step {run['step']:g}; f = {run['f']:.6g}",
            )
        )
    print_facts(facts)
    say("")
    has_names = any(words.center_name(summary, center) for center in centers[:_MOST_ROWS])
    rows = [
        {
            "Center": f"{center['id']} (existing)" if center["existing"] else center["id"],
            **({"Site": words.center_name(summary, center) or ""} if has_names else {}),
            **words.center_facts(summary, center),
        }
        for center in centers[:_MOST_ROWS]
    ]
    print_table(list(rows[0]), [list(row.values()) for row in rows], left=2 if has_names else 1)
    if len(centers) > _MOST_ROWS:
        say(f"... and {len(centers) - _MOST_ROWS:,} more; -o and --json list them all.")


def print_plans(label: str, summaries: Mapping[Any, Summary]) -> None:
    def row(key: object, summary: Summary) -> list[object]:
        unit, bound, gap = summary["unit"], summary["lower_bound"], summary["gap"]
        return [
            key, summary["n"], show_length(summary["radius"], unit),
            "-" if summary.get("mean") is None else show_length(summary["mean"], unit),
            "-" if bound is None else show_bound(summary),
            "-" if gap is None else show_gap(gap), show_share(summary["share"]),
        ]  # fmt: skip

    # What holds for one feature alone is in its own summary.
    first, *others = (summary.get("read_as", ()) for summary in summaries.values())
    print_receipt(line for line in first if all(line in other for other in others))
    bound = "Least mean" if any(s.get("bound_on") == "mean" for s in summaries.values()) else "Lower bound"
    print_table(
        [label, "Centers", "Radius", "Mean", bound, "Gap", "Served"], [row(*item) for item in summaries.items()], left=1
    )
    if not all(summary["exact"] for summary in summaries.values()):
        say("Figures are estimated on a raster.")
