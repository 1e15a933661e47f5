"""The report of one plan."""

from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geomm._errors import InputError
from geomm._objectives import each_of
from geomm._plan import words
from geomm._plan.by_group import figures_by
from geomm._plan.grouping import Grouping, grouping_of
from geomm._plan.levels import say_level
from geomm._plan.phrases import demand_noun, plain_reach
from geomm._plan.radio_words import caveats, model_facts
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._plan.tally import Curve
from geomm._plan.trips import Trips, trips_of
from geomm._request.source import FileOrFrame
from geomm._wording import phrase, say_share
from geomm._write.report import links, places, plan_tables, sentences
from geomm._write.report.command import command_of
from geomm._write.report.curve import chart_of
from geomm._write.report.page import Page, check_path, save_page
from geomm._write.report.plan_map import plan_map


def _figures(summary: Summary) -> list[tuple[str, str]]:
    centers = "center" if summary.n == 1 else "centers"
    if 0 < summary.n_new < summary.n:
        centers = phrase("centers, {new:,} new", new=summary.n_new)
    figures = [(centers, f"{summary.n:,}")]
    if summary.share == 1:
        figures.append((summary.worded("longest trip"), say_level(summary, summary.radius)))
    else:
        label = "served" if summary.standards is not None else "served within {length}"
        figures.append((summary.worded(label, length=plain_reach(summary)), say_share(summary.share)))
    if summary.mean is not None:
        label = "average trip" if summary.share == 1 else "average trip of those served"
        figures.append((summary.worded(label), say_level(summary, summary.mean)))
    return figures + [(one.plain_label.lower(), one.say(summary, value)) for one, value in each_of(summary.more)]


def _limit(summary: Summary) -> tuple[float, str] | None:
    if summary.standards is not None:
        return None
    return summary.reach, plain_reach(summary)


def curve_title(summary: Summary) -> str:
    noun = demand_noun(summary)
    title = "How near the area is to a center" if noun == "area" else "How near the {demand} are to a center"
    return summary.worded(title, demand=noun)


def _percentiles(summary: Summary, trips: Trips) -> list[str]:
    """As `by` and `compare` give them."""
    lengths = [float(trips.tally.percentile_of_reached(part)) for part in (0.5, 0.9)]
    if np.isnan(lengths).any():
        return []
    near = "within {length} of the nearest center" if summary.backup > 1 else "within {length}"
    half, most = (
        summary.worded(near, length=say_level(summary, far)) if far else "right at a center" for far in lengths
    )
    if summary.demand.kind == "area":
        template = "half is {half}, and nine tenths {most}"
    else:
        template = "half are {half}, and nine tenths {most}"
    figures = phrase(template, half=half, most=most)
    whose = "{figures}." if summary.share == 1 else "Of all that a center can reach, served or not, {figures}."
    return [sentences.sentence(whose, figures=figures)]


def _curve_note(summary: Summary, trips: Trips) -> str:
    template = "The line shows the share of the {demand} within each distance."
    if summary.backup > 1:
        template = "The line shows the share of the {demand} within each distance of {backup} centers."
    found = [summary.worded(template, demand=demand_noun(summary), backup=summary.backup)]
    if summary.has_terrain and summary.radio is None:
        found.append("Only what is in sight of a center counts.")
    if summary.share < 1 and summary.has_capacities:
        found.append("It leaves out those who have no place at a center.")
    return " ".join(found + _percentiles(summary, trips))


def _lacks(record: Record, trips: Trips | None) -> list[str]:
    summary, found = record.summary, []
    lacking = ["its demand (so there is no curve, and no table by district)"] if trips is None else []
    if trips is None and summary.has_terrain:
        lacking.append("the spots that the terrain hides (so the map shows all that is in range)")
    if summary.mean is None and summary.share:
        lacking.append("the average trip")
    if summary.read_as is None:
        lacking += ["the record of how its inputs were read", "the names of some places"]
    if lacking:
        found.append(
            f"This plan was saved by geomm {summary.version} without {sentences.joined(lacking)}. "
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
    curve = None if trips is None else Curve.of(trips.tally, summary.has_capacities)
    tables = [
        plan_tables.centers_table(record, trips, names.in_table, all(names.own)),
        plan_tables.closed_table(record),
        plan_tables.steps_table(summary, names.in_table),
        links.links_table(record),
    ]
    if grouping is not None and groups is not None and trips is not None:
        tables.append(plan_tables.groups_table(record, grouping, groups, trips))
    tables.append(places.worst_table(record, trips, names.in_sentence, grouping))
    tables.append(None if curve is None else plan_tables.curve_table(summary, curve))
    profiles, profiles_note = links.profiles(record)
    content = {
        "title": words.title(summary),
        "question": sentences.question(summary),
        "conditions": sentences.conditions(summary),
        "answer": sentences.answer(summary, names.in_sentence),
        "gap": sentences.gap(summary),
        "lacks": _lacks(record, trips),
        "figures": _figures(summary),
        "map": plan_map(record, places.largest_places(record), grouping) if record.is_located else None,
        "chart": curve and chart_of({"": curve}, summary, summary.radius, _limit(summary)),
        "chart_title": curve_title(summary),
        "chart_note": "" if trips is None else _curve_note(summary, trips),
        "model": model_facts(summary),
        "caveats": caveats(summary),
        "profiles": profiles,
        "profiles_note": profiles_note,
        "facts": words.lesser_facts(summary),
        "read_as": [*(summary.read_as or ()), *(() if groups is None else groups.attrs["read_as"])],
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
    inputs = [*record.inputs, *files_named_in(record.summary.options), *(grouping.paths if grouping else ())]
    return save_page(plan_page(record, grouping), path, overwrite, inputs)
