"""What the terminal shows of plans."""

from collections.abc import Mapping
from typing import Any

from geomm._cli.console import print_facts, print_receipt, print_table, say
from geomm._errors import listing
from geomm._objectives import each_of, named
from geomm._plan import batch_words, words
from geomm._plan.phrases import closed_name
from geomm._plan.summary import Summary
from geomm._wording import counted, phrase, show_length

_MOST_ROWS = 25


def _print_closed(summary: Summary) -> None:
    closed = summary.closed or []
    rows = [{"Closes": closed_name(row), **words.closed_facts(summary, row)} for row in closed[:_MOST_ROWS]]
    if rows:
        say("")
        print_table(list(rows[0]), [list(row.values()) for row in rows], left=1)
    _say_rest(len(closed))


def _labeled(summary: Summary, number: int) -> str:
    name = summary.center_name(number)
    return str(number) if name is None else f"{number} ({name})"


def _print_steps(summary: Summary) -> None:
    steps, rows = summary.steps or [], []
    shown = [named("radius"), named("mean"), named("share"), *(objective for objective, _ in each_of(summary.more))]
    for number, step in enumerate(steps[:_MOST_ROWS], 1):
        row = {"Step": str(number), "Build center": _labeled(summary, step.id)}
        for objective in shown:
            value = step.figures.get(objective.name)
            row[summary.worded(objective.label)] = "-" if value is None else objective.show(summary, value)
        rows.append(row)
    if rows:
        say("")
        print_table(list(rows[0]), [list(row.values()) for row in rows], left=2)
    _say_rest(len(steps))
    if any(step.figures.radius is not None and step.figures.share != 1 for step in steps):
        say(summary.worded(batch_words.OF_THE_SERVED))


def _say_rest(count: int) -> None:
    if count > _MOST_ROWS:
        say(f"... and {count - _MOST_ROWS:,} more; -o and --json list them all.")


def print_plan(summary: Summary) -> None:
    run, report, shown = summary.run, summary.run.report, range(min(summary.n, _MOST_ROWS))
    print_receipt(summary.read_as or ())
    say(words.title(summary), "bold")
    facts = words.facts(summary)
    if summary.objective is not None:
        facts.append(("Search", f"{run.method}, {run.seconds:.1f} s, {counted(run.evaluations, 'evaluation')}"))
    if "restarts" in report:
        facts.append(
            ("Restarts", phrase("{restarts:,}; the best at t = {t:g} with step {step:g}; f = {f:.6g}", **report))
        )
    print_facts(facts)
    say("")
    has_names = any(summary.center_name(k + 1) for k in shown)
    rows = [
        {
            "Center": f"{k + 1} (existing)" if summary.per_center.existing[k] else k + 1,
            **({"Site": summary.center_name(k + 1) or ""} if has_names else {}),
            **words.center_facts(summary, k),
        }
        for k in shown
    ]
    print_table(list(rows[0]), [list(row.values()) for row in rows], left=2 if has_names else 1)
    _say_rest(summary.n)
    _print_closed(summary)
    _print_steps(summary)


def _print_batch(rows: list[list[str]], summaries: Mapping[Any, Summary]) -> None:
    # What holds for one feature alone is in its own summary.
    first, *others = (summary.read_as or [] for summary in summaries.values())
    print_receipt(line for line in first if all(line in other for other in others))
    print_table(rows[0], rows[1:], left=1)
    for note in batch_words.notes(summaries.values()):
        say(note)


def print_plans(label: str, summaries: Mapping[Any, Summary]) -> None:
    _print_batch(batch_words.table(label, summaries), summaries)


def print_sweep(varied: str, summaries: Mapping[Any, Summary]) -> None:
    _print_batch(batch_words.sweep_table(varied, summaries), summaries)


def _opens_and_closes(summary: Summary) -> str:
    names = summary.center_names or [None] * summary.n
    opens = listing(batch_words.opened(summary, names).values(), _MOST_ROWS)
    closes = f"closes {listing(map(closed_name, summary.closed or ()), _MOST_ROWS) or 'none'}"
    return f"opens {opens}; {closes}" if opens else closes


def print_alternatives(summaries: Mapping[int, Summary]) -> None:
    print_plans("Layout", summaries)
    first = summaries[1]
    about = first.alternative
    assert about is not None
    apart = "" if about.differ_by is None else f", by {show_length(about.differ_by, first.ground_unit)} or more"
    shared = [_labeled(first, number) for number in about.in_all]
    facts = [
        ("Differ", f"any two in at least {counted(about.differ, 'center')}{apart}"),
        ("In all", f"of the first layout's new centers, {listing(shared, _MOST_ROWS)}" if shared else "no new center"),
    ]
    names = {rank: summary.center_names for rank, summary in summaries.items()}
    if first.closed is not None:
        facts.append(("Closed in all", listing(batch_words.closed_in_all(first), _MOST_ROWS) or "none"))
        facts += [(f"Layout {rank}", _opens_and_closes(summary)) for rank, summary in summaries.items()]
        facts = [fact for fact in facts if fact[0] != "In all" or any(one.n_new for one in summaries.values())]
    elif about.differ_by is None and all(own and all(own) for own in names.values()):
        for rank, own in list(names.items())[1:]:
            added, left = (
                [name for name in one or () if name not in (other or ())]
                for one, other in ((own, names[1]), (names[1], own))
            )
            facts.append((f"Layout {rank}", f"has {listing(added) or 'none'} in place of {listing(left) or 'none'}"))
    say("")
    print_facts(facts)
