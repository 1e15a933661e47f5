"""The report of one plan."""

from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geomm._errors import InputError
from geomm._plan import words
from geomm._plan.by_group import figures_by
from geomm._plan.grouping import Grouping, grouping_of
from geomm._plan.record import Record
from geomm._plan.rule_words import money
from geomm._plan.trips import Trips, trips_of
from geomm._request.source import FileOrFrame
from geomm._solver.costs.interface import weighted_quantile
from geomm._wording import Summary
from geomm._write.report import places, plan_tables, sentences
from geomm._write.report.command import command_of
from geomm._write.report.curve import Chart, chart_of
from geomm._write.report.figures import say_length, say_share
from geomm._write.report.page import Page, check_path, save_page
from geomm._write.report.plan_map import plan_map

# The opening sentences and the figures say these already.
_SAID = (
    "Radius", "Mean", "Served", "People", "Cost", "Total cost", "Closes", "Opens", "Stays", "Apart", "Before", "Backup",
    "Centers", "Lower bound", "Upper bound", "Worst served", "Travel", "Cut off", "Interrupted",
)  # fmt: skip


def _figures(summary: Summary) -> list[tuple[str, str]]:
    unit, centers = summary["unit"], "center" if summary["n"] == 1 else "centers"
    if 0 < summary["n_new"] < summary["n"]:
        centers += f", {summary['n_new']:,} new"
    figures = [(centers, f"{summary['n']:,}")]
    if summary["share"] == 1:
        figures.append(("longest trip", say_length(summary["radius"], unit)))
    else:
        label = "served" if "standards" in summary else f"served within {sentences.reach(summary)}"
        figures.append((label, say_share(summary["share"])))
    if summary.get("mean") is not None:
        whose = "" if summary["share"] == 1 else " of those served"
        figures.append((f"average trip{whose}", say_length(summary["mean"], unit)))
    costs = {"cost": "cost", "total_cost": "cost with travel"}
    return figures + [(label, money(summary, summary[key])) for key, label in costs.items() if key in summary]


def _limit(summary: Summary) -> tuple[float, str] | None:
    if "standards" in summary:
        return None
    return summary.get("target_radius") or summary["radius"], sentences.reach(summary)


def curve_title(summary: Summary) -> str:
    noun = sentences.demand_noun(summary)
    return "How near the area is to a center" if noun == "area" else f"How near the {noun} are to a center"


def _curve(summary: Summary, trips: Trips) -> tuple[Chart | None, str]:
    noun, unit = sentences.demand_noun(summary), summary["unit"]
    chart = chart_of({"": (trips.reach, trips.amounts)}, unit, summary["radius"], _limit(summary))
    half, most = (weighted_quantile(trips.reach, trips.amounts, share) for share in (0.5, 0.9))
    note = f"The line shows the share of the {noun} within each {'time' if unit == 's' else 'distance'}"
    note += f" of {summary['backup']} centers." if "backup" in summary else "."
    if np.isfinite(most):
        verb = "is" if noun == "area" else "are"
        first, second = (f"within {say_length(far, unit)}" if far else "right at a center" for far in (half, most))
        note += f" Half {verb} {first}, and nine tenths {second}."
    if "terrain" in summary["options"]:
        note += " Only what is in sight of a center counts."
    elif summary["share"] < 1 and "load" in summary["per_center"][0]:
        note += " Some that are near enough may find no room."
    return chart, note


def _lacks(record: Record, trips: Trips | None) -> list[str]:
    summary, found = record.summary, []
    lacking = ["its demand (so there is no curve, and no table by district)"] if trips is None else []
    if trips is None and "terrain" in summary["options"]:
        lacking.append("the spots that the terrain hides (so the map shows all that is in range)")
    if "mean" not in summary:
        lacking.append("the average trip")
    if "read_as" not in summary:
        lacking += ["the record of how its inputs were read", "the names of some places"]
    if lacking:
        found.append(
            f"This plan was saved by geomm {summary.get('version', '0.1')} without {sentences.joined(lacking)}. "
            "Make it again for a full report."
        )
    if not record.is_located:
        found.append("There is no map, since the centers have no coordinates.")
    return found


def plan_page(record: Record, grouping: Grouping | None) -> Page:
    summary = record.summary
    groups = None if grouping is None else figures_by(record, grouping)
    try:
        trips = trips_of(record)
    except InputError:
        trips = None
    names = places.center_names(record, grouping)
    chart, chart_note = (None, "") if trips is None else _curve(summary, trips)
    tables = [
        plan_tables.centers_table(record, trips, names.in_table, all(names.own)),
        plan_tables.closed_table(record),
        plan_tables.steps_table(summary, names.in_table),
    ]
    if grouping is not None and groups is not None and trips is not None:
        tables.append(plan_tables.groups_table(record, grouping, groups, trips))
    tables.append(places.worst_table(record, trips, names.in_sentence, grouping, groups))
    tables.append(None if trips is None else plan_tables.curve_table(summary, {"share": trips}))
    content = {
        "title": words.title(summary),
        "question": sentences.question(summary),
        "conditions": sentences.conditions(summary),
        "answer": sentences.answer(summary, names.in_sentence),
        "gap": sentences.gap(summary),
        "lacks": _lacks(record, trips),
        "figures": _figures(summary),
        "map": plan_map(record, places.largest_places(record), grouping) if record.is_located else None,
        "chart": chart,
        "chart_title": curve_title(summary),
        "chart_note": chart_note,
        "facts": [fact for fact in words.facts(summary) if fact[0] not in _SAID],
        "read_as": [*summary.get("read_as", ()), *(() if groups is None else groups.attrs["read_as"])],
        "command": command_of(record),
    }
    return Page("plan.html", content, [table for table in tables if table is not None])


def files_named_in(options: Any) -> Iterator[Path]:
    """A plan that was loaded knows its inputs only by its options."""
    if isinstance(options, str):
        yield Path(options.partition("::")[0][:250].replace("\0", ""))
    elif isinstance(options, dict | list):
        for item in options.values() if isinstance(options, dict) else options:
            yield from files_named_in(item)


def save_report(
    record: Record, path: Path, by: "Hashable | FileOrFrame", name: Hashable | None, overwrite: bool
) -> list[Path]:
    check_path(path)
    if by is None and name is not None:
        raise InputError("--name is the column that names the polygons of --by. Add --by FILE, or drop it.")
    grouping = None if by is None else grouping_of(record, by, name)
    inputs = [*record.inputs, *files_named_in(record.summary["options"]), *(grouping.paths if grouping else ())]
    return save_page(plan_page(record, grouping), path, overwrite, inputs)
