"""What the terminal shows. Users' text is printed as text, never as markup or control codes."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from geomm._errors import listing
from geomm._plan import alternative_words, batch_words, rule_words, words
from geomm._wording import Summary, counted, show_length, show_share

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


def _print_closed(summary: Summary) -> None:
    closed = summary.get("closed", [])
    rows = [{"Closes": rule_words.closed_name(row), **words.closed_facts(summary, row)} for row in closed[:_MOST_ROWS]]
    if rows:
        say("")
        print_table(list(rows[0]), [list(row.values()) for row in rows], left=1)
    _say_rest(len(closed))


def _labeled(summary: Summary, number: int) -> str:
    name = words.center_name(summary, summary["per_center"][number - 1])
    return str(number) if name is None else f"{number} ({name})"


def _print_steps(summary: Summary) -> None:
    steps, unit, rows = summary.get("steps", []), summary["unit"], []
    for step in steps[:_MOST_ROWS]:
        row = {"Step": step["step"], "Build center": _labeled(summary, step["id"])}
        row |= {
            name.title(): "-" if step[name] is None else show_length(step[name], unit) for name in ("radius", "mean")
        }
        row["Served"] = "-" if step["share"] is None else show_share(step["share"])
        rows.append(row if step["cost"] is None else row | {"Cost": rule_words.money(summary, step["cost"])})
    if rows:
        say("")
        print_table(list(rows[0]), [list(row.values()) for row in rows], left=2)
    _say_rest(len(steps))


def _say_rest(count: int) -> None:
    if count > _MOST_ROWS:
        say(f"... and {count - _MOST_ROWS:,} more; -o and --json list them all.")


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
    _say_rest(len(centers))
    _print_closed(summary)
    _print_steps(summary)


def _print_batch(rows: list[list[str]], summaries: Mapping[Any, Summary]) -> None:
    # What holds for one feature alone is in its own summary.
    first, *others = (summary.get("read_as", ()) for summary in summaries.values())
    print_receipt(line for line in first if all(line in other for other in others))
    print_table(rows[0], rows[1:], left=1)
    if not all(summary["exact"] for summary in summaries.values()):
        say(batch_words.ESTIMATED)


def print_plans(label: str, summaries: Mapping[Any, Summary]) -> None:
    _print_batch(batch_words.table(label, summaries), summaries)


def print_sweep(varied: str, summaries: Mapping[Any, Summary]) -> None:
    _print_batch(batch_words.sweep_table(varied, summaries), summaries)


def _opens_and_closes(summary: Summary) -> str:
    names = [words.center_name(summary, center) for center in summary["per_center"]]
    opens = listing(alternative_words.opened(summary, names).values(), _MOST_ROWS)
    closes = f"closes {listing(alternative_words.closed(summary), _MOST_ROWS) or 'none'}"
    return f"opens {opens}; {closes}" if opens else closes


def print_alternatives(summaries: Mapping[int, Summary]) -> None:
    print_plans("Layout", summaries)
    first = summaries[1]
    about = first["alternative"]
    apart = (
        ""
        if about["differ_by"] is None
        else f", by {show_length(about['differ_by'], words.ground_unit(first))} or more"
    )
    shared = [_labeled(first, number) for number in about["in_all"]]
    facts = [
        ("Differ", f"any two in at least {counted(about['differ'], 'center')}{apart}"),
        ("In all", f"of the first layout's new centers, {listing(shared, _MOST_ROWS)}" if shared else "no new center"),
    ]
    names = {rank: summary.get("center_names") for rank, summary in summaries.items()}
    if "closed" in first:
        facts.append(("Closed in all", listing(alternative_words.closed_in_all(first), _MOST_ROWS) or "none"))
        facts += [(f"Layout {rank}", _opens_and_closes(summary)) for rank, summary in summaries.items()]
        facts = [fact for fact in facts if fact[0] != "In all" or any(one["n_new"] for one in summaries.values())]
    elif about["differ_by"] is None and all(own and all(own) for own in names.values()):
        for rank, own in list(names.items())[1:]:
            added, left = (
                [name for name in one or () if name not in (other or ())]
                for one, other in ((own, names[1]), (names[1], own))
            )
            facts.append((f"Layout {rank}", f"has {listing(added) or 'none'} in place of {listing(left) or 'none'}"))
    say("")
    print_facts(facts)
