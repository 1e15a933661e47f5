"""The report of a comparison."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from geomm._objectives import optional
from geomm._plan import words
from geomm._plan.change_words import ChangeWords
from geomm._plan.comparison import Comparison
from geomm._plan.grouping import Grouping
from geomm._plan.levels import say_level
from geomm._plan.phrases import demand_noun, plainly_within
from geomm._plan.summary import Summary
from geomm._plan.tally import Curve
from geomm._wording import counted, phrase, say_length, say_people, say_share, show_load
from geomm._write.report import places, plan_tables, sentences
from geomm._write.report import table as t
from geomm._write.report.change_map import change_map
from geomm._write.report.command import command_of
from geomm._write.report.curve import chart_of
from geomm._write.report.page import Page
from geomm._write.report.plan_page import curve_title

_OUTCOMES = {
    "nearer": "Nearer than before",
    "farther": "Farther than before",
    "same": "No change",
    "newly reached": "Reached for the first time",
    "cut off": "No longer reached",
    "out of reach": "Out of reach in both",
}
_CHANGES = {
    "nearer": ("No trip gets shorter.", "The trip gets shorter for {some} ({share}), by {size}."),
    "farther": ("No trip gets longer.", "The trip gets longer for {some} ({share}), by {size}."),
}
_REACHED = {"newly reached": "A center can now reach {some}.", "cut off": "A center can no longer reach {some}."}


def _summaries(comparison: Comparison) -> tuple[Summary, Summary]:
    return comparison.before._record.summary, comparison.after._record.summary


def _some(summary: Summary, amount: float) -> str:
    kind = summary.demand.kind
    if kind == "people":
        return f"{say_people(amount)} people"
    if kind == "points":
        return counted(round(amount), "place")
    return show_load(amount, kind, summary.ground_unit, with_noun=True)


def _who(comparison: Comparison) -> list[str]:
    summary, unit, found = _summaries(comparison)[1], comparison.unit, []
    for outcome, (of_none, of_some) in _CHANGES.items():
        row = comparison.outcomes.loc[outcome]
        if not row["people"]:
            found.append(summary.worded(of_none))
            continue
        mean, most = (say_length(abs(row[key]), unit) for key in ("mean_change", "largest_change"))
        size = mean if mean == most else phrase("{mean} on average and {most} at most", mean=mean, most=most)
        found.append(
            summary.worded(of_some, some=_some(summary, row["people"]), share=say_share(row["share"]), size=size)
        )
    for outcome, template in _REACHED.items():
        if amount := comparison.outcomes.loc[outcome, "people"]:
            found.append(phrase(template, some=_some(summary, amount)))
    return found


def _moves(what: str, before: str, after: str, change: float) -> str:
    template = "{what} rises from {before} to {after}" if change > 0 else "{what} falls from {before} to {after}"
    return phrase("{what} stays at {after}" if before == after else template, what=what, before=before, after=after)


def _answer(comparison: Comparison) -> list[str]:
    (before, after), trips = _summaries(comparison), []
    # A plan with no power has no signals to compare.
    scale = min(before, after, key=lambda summary: -(np.inf if summary.power is None else summary.power))
    for key, what in (("mean", "the average trip"), ("worst", "the longest")):
        old, new, change = comparison.figures.loc[key]
        if not np.isnan(change):
            trips.append(_moves(after.worded(what), say_level(scale, old), say_level(scale, new), change))
    whose = (
        "Counting all that a center can reach, served or not, {trips}."
        if ChangeWords(comparison).is_partial
        else "{trips}."
    )
    found = [sentences.sentence(whose, trips=", and ".join(trips))] if trips else []
    if min(before.share, after.share) < 1:
        differences = [line for line in comparison.read_as if line.startswith("Served means")]
        is_one_limit = not differences and after.target_radius is not None
        what = f"The share served {plainly_within(after)}" if is_one_limit else "The share served"
        old, new, change = comparison.figures.loc["share"]
        found += [_moves(what, say_share(old), say_share(new), change) + ".", *differences]
    return found + _who(comparison)


def _question(comparison: Comparison) -> str:
    counts = comparison.centers["status"].value_counts()
    if not counts.drop("stays", errors="ignore").any():
        return "Who gains and who loses between two plans with the same centers?"
    parts: list[str] = []
    for status, plural in (("opens", "open"), ("goes", "go"), ("stays", "stay")):
        if count := int(counts.get(status, 0)):
            parts.append(f"{f'{count:,}' if parts else counted(count, 'center')} {status if count == 1 else plural}")
    return f"Who gains and who loses if {sentences.joined(parts)}?"


def _side_by_side(comparison: Comparison) -> t.Table:
    figures, summary, said = comparison.figures, _summaries(comparison)[1], ChangeWords(comparison)
    as_length = t.length("", "", [], summary).show
    as_amount = t.amount("", "", figures.loc["out_of_reach"], summary).show
    assert as_length is not None and as_amount is not None
    shown = {
        "centers": ("Centers", "{:,.0f}".format),
        "share": ("Served", say_share),
        "mean_served": ("Average trip of those served", as_length),
        "mean": ("Average trip of all reached" if said.is_partial else "Average trip", as_length),
        "p90": ("9 in 10 of all reached are within" if said.is_partial else "9 in 10 are within", as_length),
        "worst": ("Longest trip of all reached" if said.is_partial else "Longest trip", as_length),
        "out_of_reach": ("Out of reach", as_amount),
    }
    shown |= {one.name: (one.plain_label, partial(one.say, said.priced)) for one in optional()}
    dull = {"share": 1, "out_of_reach": 0}
    keys = [key for key in shown if key in figures.index and (figures.loc[key].iloc[:2] != dull.get(key)).any()]

    def cell(key: str, side: str) -> str | None:
        if pd.isna(value := figures.loc[key, side]):
            return None
        if side != "change":
            return shown[key][1](value)
        size = f"{100 * abs(value):.1f} points" if key == "share" else shown[key][1](abs(value))
        return ("+" if value > 0 else "−") + size if abs(value) > 1e-9 * figures.loc[key, "after"] else "none"

    columns = [t.text("figure", "", [summary.worded(shown[key][0]) for key in keys])]
    columns += [t.Column(side, side.capitalize(), [cell(key, side) for key in keys], str) for side in figures]
    return t.Table("figures", "Side by side", columns)


def _outcomes(comparison: Comparison) -> t.Table:
    summary = _summaries(comparison)[1]
    rows = comparison.outcomes[
        (comparison.outcomes["people"] > 0) | comparison.outcomes.index.isin(["nearer", "farther"])
    ]
    is_same = rows.index == "same"
    columns = [
        t.text("outcome", "", rows.index.map(_OUTCOMES).map(summary.worded)),
        t.amount(*t.amount_title(summary), rows["people"], summary),
        t.share("share", "Share", rows["share"]),
        t.length("mean_change", "Average change", rows["mean_change"].mask(is_same), summary, "+"),
        t.length("largest_change", "Largest change", rows["largest_change"].mask(is_same), summary, "+"),
    ]
    return t.Table("outcomes", "Who gains and who loses", columns)


def _groups(comparison: Comparison, grouping: Grouping, groups: pd.DataFrame) -> t.Table:
    summaries, groups = _summaries(comparison), groups[groups["people"] > 0]
    summary = summaries[1]
    columns = [
        t.text("group", places.group_title(grouping), places.labels_of(groups.index)),
        t.amount(*t.amount_title(summary), groups["people"], summary),
        t.length("mean_before", "Average trip before", groups["mean_before"], summary),
        t.length("mean_after", "Average trip after", groups["mean_after"], summary),
        t.length("mean_change", "Change", groups["mean_change"], summary, "+"),
    ]
    if min(one.share for one in summaries) < 1:
        columns += [
            t.share(f"share_{side}", f"Served {side}", groups[f"share_{side}"], False) for side in ("before", "after")
        ]
    columns += [
        t.amount(f"{way}_off", f"{way.capitalize()} off", groups[f"{way}_off"], summary) for way in ("better", "worse")
    ]
    rows = plan_tables.worst_rows(groups["mean_change"].abs())
    notes = [] if rows is None else ["Shown are those that change most."]
    if ChangeWords(comparison).is_partial:
        notes.append(summary.worded("Trips are of all who can be reached, served or not."))
    note = " ".join(notes)
    return t.Table("districts", plan_tables.groups_heading(grouping), columns, note, rows=rows)


def _places(comparison: Comparison, outcome: str, title: str) -> t.Table | None:
    """Those of named points that change most, in one direction."""
    base, demand, summary = comparison._base, comparison.demand, _summaries(comparison)[1]
    if base.has_outline:
        return None
    is_chosen = demand["outcome"].isin([outcome, "cut off" if outcome == "farther" else "newly reached"]).to_numpy()
    sizes = demand["change"].abs().fillna(np.inf).to_numpy()[is_chosen]
    spots = np.flatnonzero(is_chosen)[np.argsort(-sizes, kind="stable")[: places.MOST_PLACES]]
    own = comparison._trips[base is not comparison.before._record]
    if not any(names := places.point_names(base, own.first_rows[spots])):
        return None
    rows = demand.iloc[spots]
    columns = [t.text("place", "Place", names)]
    if comparison.kind == "people":
        columns.append(t.count("people", "People", rows["people"]))
    columns += [
        t.length(side, side.capitalize(), rows[side], summary, missing="out of reach") for side in ("before", "after")
    ]
    return t.Table(outcome, title, [*columns, t.length("change", "Change", rows["change"], summary, "+")])


def _centers(comparison: Comparison, grouping: Grouping | None) -> t.Table | None:
    rows = comparison.centers[comparison.centers["status"] != "stays"]
    if rows.empty:
        return None
    records = comparison.before._record, comparison.after._record
    before, after = (places.center_names(record, grouping).in_table for record in records)
    names = [
        before[old - 1] if pd.isna(new) else after[new - 1]
        for old, new in zip(rows["id_before"], rows["id_after"], strict=True)
    ]
    columns = [
        t.text("status", "Center", rows["status"].str.capitalize()),
        t.Column("id", "No.", list(rows["id_after"]), str),
    ]
    columns += [t.text("name", "Name or place", names)] if any(names) else []
    if not rows.geometry.isna().any():
        xy = shapely.get_coordinates(rows.geometry.to_numpy(), include_z=records[0].is_solid)
        columns += places.position_columns(records[0], xy, True)
    return t.Table("centers", "The centers that change", columns)


def comparison_page(comparison: Comparison, grouping: Grouping | None, groups: pd.DataFrame | None) -> Page:
    """`groups` is the comparison's table for the grouping."""
    before, after = _summaries(comparison)
    first, second = comparison._trips
    curves = {
        "Before": Curve.of(first.tally, before.has_capacities),
        "After": Curve.of(second.tally, after.has_capacities),
    }
    tables = [
        _side_by_side(comparison),
        _outcomes(comparison),
        None if grouping is None or groups is None else _groups(comparison, grouping, groups),
        _places(comparison, "farther", "The places that lose most"),
        _places(comparison, "nearer", "The places that gain most"),
        _centers(comparison, grouping),
    ]
    subject, drawing = words.subject(after), change_map(comparison, grouping)
    ways = list(dict.fromkeys(sentences.way(summary) for summary in (before, after)))
    content = {
        "title": "Before and after" if subject is None else f"{subject}: before and after",
        "question": _question(comparison),
        "conditions": ways if len(ways) == 1 else [f"Before: {ways[0]}", f"After: {ways[1]}"],
        "answer": _answer(comparison),
        "gap": "",
        "lacks": [] if drawing else ["There is no map, since the places have no coordinates."],
        "map": drawing,
        "about_map": after.worded("Map of where trips get shorter and longer"),
        "chart": chart_of(curves, after, max(before.radius, after.radius)),
        "chart_title": curve_title(after),
        "chart_note": after.worded(
            "The share of the {demand} within each distance. The higher line is the better.", demand=demand_noun(after)
        ),
        "read_as": list(dict.fromkeys([
            *(before.read_as or ()), *(after.read_as or ()), *comparison.read_as,
            *(() if groups is None else groups.attrs["read_as"]),
        ])),
        "commands": {"before": command_of(comparison.before._record), "after": command_of(comparison.after._record)},
    }  # fmt: skip
    return Page("comparison.html", content, [table for table in tables if table is not None])
