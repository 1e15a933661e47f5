"""The report of a folder of several plans: one table, and a sweep's chart."""

import base64
import io
from collections.abc import Hashable, Mapping
from dataclasses import replace

from geomm._plan import words
from geomm._plan.record import Record
from geomm._wording import Summary, counted, show_gap
from geomm._write.report import sentences
from geomm._write.report import table as t
from geomm._write.report.command import command_of
from geomm._write.report.page import Page
from geomm._write.report.places import center_names

_VARIED = {"n": "number of centers", "budget": "budget", "close": "number of centers to close"}


def _varied(summary: Summary) -> str:
    """A sweep from before release 0.3 could vary only n."""
    return next(iter(summary["options"].get("sweep", "n")))


def _chart(summaries: Mapping[Hashable, Summary], varied: str) -> str:
    from geomm._write.maps.chart import sweep_chart

    sweep_chart(varied, summaries).savefig(image := io.BytesIO(), format="png", dpi=170)
    return base64.b64encode(image.getvalue()).decode()


def _table(summaries: Mapping[Hashable, Summary], title: str) -> t.Table:
    plans = list(summaries.values())
    first = min(plans, key=lambda plan: plan["radius"] or float("inf"))

    def each(key: str) -> list[float | None]:
        return [plan.get(key) for plan in plans]

    columns = [
        t.text(
            "plan", title, [f"{key:,}" if isinstance(key, int) and title == "Budget" else str(key) for key in summaries]
        ),
        t.count("centers", "Centers", each("n")),
        t.share("share", "Served" if any(plan["share"] < 1 for plan in plans) else None, each("share")),
        t.length("mean", "Average trip", each("mean"), first),
        t.length("longest", "Longest trip", each("radius"), first),
    ]
    costs = {"cost": "Cost", "total_cost": "Cost with travel"}
    columns += [t.cost(key, label, each(key), first) for key, label in costs.items() if key in first]
    if "alternative" in first:
        given_up = [plan["alternative"]["gives_up"] for plan in plans]
        columns.append(t.Column("gives_up", "Gives up", given_up, "{:.2%}".format))
    columns.append(t.Column("gap", "Gap", each("gap"), show_gap))
    note = "The gap is how far from the best possible a plan may be, at most. Trips are of those served."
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
            f"With the {_VARIED[varied]} at {first_key:,}: {words.show_sought(first)}. "
            f"At {last_key:,}: {words.show_sought(last)}."
        )
    elif kind == "each":
        subject, heading = None, str(first["options"].get("each", "value")).capitalize()
        question = f"For each {heading.lower()}: {question[0].lower()}{question[1:]}"
    elif "alternative" in first:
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
        "read_as": [line for line in first.get("read_as", ()) if line in last.get("read_as", ())],
        "command_title": f"The command that makes {'these plans' if 'input' in first['options'] else 'the first plan'}",
        "command": replace(command, notes=[note for note in command.notes if not note.startswith("It makes")]),
    }
    return Page("batch.html", content, [_table(summaries, heading)])
