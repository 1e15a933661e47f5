"""The report of a folder of several plans: one table, and a sweep's chart."""

import base64
import io
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

from geomm._errors import listing
from geomm._objectives import each_of, named
from geomm._plan import batch_words, words
from geomm._plan.phrases import closed_name
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._wording import counted, show_percent, show_share
from geomm._write.report import sentences
from geomm._write.report import table as t
from geomm._write.report.command import command_of
from geomm._write.report.page import Page
from geomm._write.report.places import center_names

_VARIED = {"n": "number of centers", "budget": "budget", "close": "number of centers to close"}
_MOST_MORE_DIGITS = 2


def _varied(summary: Summary) -> str:
    """A sweep from before release 0.3 could vary only n."""
    return next(iter(summary.options.get("sweep", "n")))


def _chart(summaries: Mapping[Hashable, Summary], varied: str) -> str:
    from geomm._write.maps.chart import sweep_chart

    sweep_chart(varied, summaries).savefig(image := io.BytesIO(), format="png", dpi=170)
    return base64.b64encode(image.getvalue()).decode()


def _told_apart(column_with: Callable[[int], t.Column]) -> t.Column:
    """With the fewest further digits that show different figures as different."""
    columns = [column_with(more) for more in range(_MOST_MORE_DIGITS + 1)]
    return max(columns, key=lambda column: len({column.shown(row) for row in range(len(column.values))}))


def _trips(key: str, title: str, values: list[float | None], first: Summary) -> t.Column:
    """The digits are those that the least of them needs."""
    least = min(filter(None, values), default=0)
    if "each" in first.options:
        return t.length(key, title, values, first, typical=least)
    return _told_apart(lambda more: t.length(key, title, values, first, more_digits=more, typical=least))


def _shares(values: list[float | None], are_rivals: bool) -> t.Column:
    column = t.share("share", "Served" if any(value != 1 for value in values) else None, values)

    def with_digits(more: int) -> t.Column:
        def show(value: float) -> str:
            percent = math.floor(value * 10 ** (3 + more) + 1e-8) / 10 ** (1 + more)
            return f"{percent:.{1 + more}f}%" if percent or not value else show_share(value)

        return replace(column, show=show) if more else column

    return _told_apart(with_digits) if are_rivals else column


def _gaps(plans: list[Summary]) -> t.Column:
    """The file has fractions, and the page what each objective makes of them."""
    standings = [plan.objective and plan.objective.last for plan in plans]
    texts = {
        own.gap: named(own.name).show_gap(plan, own)
        for plan, own in zip(plans, standings, strict=True)
        if own is not None and own.gap is not None
    }
    return t.Column("gap", "Gap", [own and own.gap for own in standings], texts.__getitem__)


def _differing(records: list[Record]) -> list[t.Column]:
    """What each alternative opens and closes, but for what all do."""
    opens, closes = [], []
    for record in records:
        summary, about = record.summary, record.summary.alternative
        assert about is not None
        new = batch_words.opened(summary, center_names(record).in_table)
        opens.append([name for number, name in new.items() if number not in about.in_all])
        closes.append([closed_name(row) for row in summary.closed or () if row.position not in about.closed_in_all])
    columns = {"opens": opens, "closes": closes}
    return [
        t.text(key, key.title(), [listing(own) or "none" for own in names])
        for key, names in columns.items()
        if any(names)
    ]


def _table(records: Mapping[Hashable, Record], title: str) -> t.Table:
    summaries = {key: record.summary for key, record in records.items()}
    plans = list(summaries.values())
    first = min(plans, key=lambda plan: plan.radius or float("inf"))

    def each(key: str) -> list[float | None]:
        return [plan.figures.get(key) for plan in plans]

    columns = [
        t.text(
            "plan", title, [f"{key:,}" if isinstance(key, int) and title == "Budget" else str(key) for key in summaries]
        ),
        t.count("centers", "Centers", [plan.n for plan in plans]),
        _shares(each("share"), first.alternative is not None),
        _trips("mean", "Average trip", each("mean"), first),
        _trips("longest", "Longest trip", each("radius"), first),
        *t.signal("Weakest signal", each("radius"), first),
    ]
    columns += [t.figure(objective, each(objective.name), first) for objective, _ in each_of(first.more)]
    if first.alternative is not None:
        given_up = [plan.alternative and plan.alternative.gives_up for plan in plans]
        columns.append(t.Column("gives_up", "Gives up", given_up, lambda lost: show_percent(lost, 2)))
    columns.append(_gaps(plans))
    note = first.worded("The gap is how far from the best possible a plan may be, at most. Trips are of those served.")
    if first.alternative is not None:
        columns[1:1] = _differing(list(records.values()))
        note += " The centers named are those in which the layouts differ."
    return t.Table("plans", "The plans", columns, note)


def batch_page(kind: str, records: Mapping[Hashable, Record], example: str) -> Page:
    """`example` is the command for the report of one of the plans."""
    summaries = {key: record.summary for key, record in records.items()}
    (first_key, first), *_ = summaries.items()
    last_key, last = list(summaries.items())[-1]
    count, varied = counted(len(summaries), "plan"), _varied(first)
    subject, question, heading = words.subject(first), sentences.question(first), "Choice"
    answer = [f"There {'is' if len(summaries) == 1 else 'are'} {count}."]
    if kind == "sweep":
        question, heading = (
            f"What does each {_VARIED[varied]} achieve?",
            {"n": "New centers", "close": "Closed"}.get(varied, "Budget"),
        )
        answer.append(
            f"With the {_VARIED[varied]} at {first_key:,}: {batch_words.show_sought(first)}. "
            f"At {last_key:,}: {batch_words.show_sought(last)}."
        )
    elif kind == "each":
        subject, heading = None, str(first.options.get("each", "value")).capitalize()
        question = f"For each {heading.lower()}: {question[0].lower()}{question[1:]}"
    elif first.alternative is not None:
        answer.append(sentences.in_all(first, center_names(records[first_key]).in_sentence))
    command = command_of(records[first_key])
    content = {
        "title": count if subject is None else f"{subject}: {count}",
        "question": question,
        "conditions": [sentences.way(first)],
        "answer": answer,
        "gap": "",
        "lacks": [],
        "example": example,
        "chart": _chart(summaries, varied) if kind == "sweep" else None,
        "read_as": [line for line in first.read_as or () if line in (last.read_as or ())],
        "command_title": f"The command that makes {'these plans' if 'input' in first.options else 'the first plan'}",
        "command": replace(command, notes=[note for note in command.notes if not note.startswith("It makes")]),
    }
    return Page("batch.html", content, [_table(records, heading)])
