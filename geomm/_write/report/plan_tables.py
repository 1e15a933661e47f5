"""The tables of a plan's report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._objectives import each_of, named
from geomm._plan.by_group import overall
from geomm._plan.grouping import Grouping
from geomm._plan.levels import say_dbm
from geomm._plan.phrases import demand_noun, plainly_within
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._plan.tally import Curve
from geomm._plan.trips import Trips
from geomm._wording import phrase
from geomm._write.report import table as t
from geomm._write.report.places import group_title, labels_of, position_columns

_CURVE_ROWS = 100


def _named(names: list[str | None], title: str = "Name or place") -> list[t.Column]:
    return [t.text("name", title, names)] if any(names) else []


def _sum(column: t.Column) -> str:
    assert column.show is not None
    return column.show(sum(value or 0 for value in column.values))


def _load_columns(record: Record, trips: Trips | None) -> list[t.Column]:
    summary, figures = record.summary, record.figures
    key, title = t.amount_title(summary)
    served = figures.get("people", figures["n_points"] if key == "points" else None)
    means = figures["mean_dist"].where(figures["people"] > 0) if "people" in figures else None
    if trips is not None and means is None:
        tally = trips.tally.by_center(trips.cell, summary.n)
        served, means = tally.amount_served, tally.mean_of_served
    if key == "area" and summary.share == 1 and "area" in figures:
        served = figures["area"]
    columns = [] if served is None else [t.amount(key, f"{title} served", served, summary)]
    if "load" in figures:
        columns.append(t.amount("capacity", "Capacity", figures["capacity"], summary))
    return columns + ([] if means is None else [t.length("mean", "Average trip", means, summary)])


def centers_table(record: Record, trips: Trips | None, names: list[str | None], has_own_names: bool) -> t.Table:
    summary, figures = record.summary, record.figures
    columns = [t.Column("id", "No.", figures["id"].tolist(), str), *_named(names)]
    if figures["existing"].any():
        columns.append(t.text("status", "Status", np.where(figures["existing"], "existing", "new").tolist()))
    if (sizes := summary.center_sizes) is not None:
        columns.append(t.text("size", "Size", sizes))
    if "mast" in figures and figures["mast"].nunique() > 1:
        columns.append(t.Column("mast_m", "Mast", figures["mast"].tolist(), "{:g} m".format))
    if "power" in figures and figures["power"].nunique() > 1:
        columns.append(t.Column("power_dBm", "Power", figures["power"].tolist(), say_dbm))
    loads = _load_columns(record, trips)
    # A relay serves no one, and has no loss of 0 dB.
    radii = figures["radius"].where((figures["radius"] > 0) | (summary.radio is None))
    columns += [*loads, t.length("longest", "Longest trip", radii, summary)]
    columns += t.signal("Weakest signal", figures["radius"], summary)
    if "range" in figures:
        columns.append(t.length("range", "Range", figures["range"], summary))
    columns += [t.figure(objective, parts, summary) for objective, parts in each_of(summary.per_center.more)]
    columns += position_columns(record, record.xy, not has_own_names)
    added = (t.amount_title(summary)[0], "capacity", *summary.per_center.more)
    sums = {column.key: _sum(column) for column in columns if column.key in added}
    total = [sums.get(column.key, "") for column in columns if column.title is not None]
    # The new centers are what is decided, so they are on the page however many stand already.
    rows = sorted(np.argsort(figures["existing"].to_numpy(), kind="stable")[: t.MOST_ROWS].tolist())
    return t.Table("centers", "The centers", columns, total=["All", *total[1:]] if sums else [], rows=rows)


def closed_table(record: Record) -> t.Table | None:
    summary = record.summary
    if not (rows := summary.closed):
        return None
    columns = [t.text("name", "Name", [row.name or f"existing center {row.position + 1}" for row in rows])]
    if any(row.cost for row in rows):
        columns.append(replace(t.figure(named("cost"), [row.cost for row in rows], summary, "Saves"), key="saves"))
    return t.Table("closed", "The centers that close", columns + position_columns(record, record.closed_xy, True))


def steps_table(summary: Summary, names: list[str | None]) -> t.Table | None:
    if not (steps := summary.steps):
        return None

    def each(name: str) -> list[float | None]:
        return [step.figures.get(name) for step in steps]

    columns = [
        t.Column("step", "Step", list(range(1, len(steps) + 1)), str),
        t.Column("id", "Center", [step.id for step in steps], str),
        *_named([names[step.id - 1] for step in steps]),
        t.share("share", "Served" if set(each("share")) - {1, None} else None, each("share")),
        t.length("mean", "Average trip", each("mean"), summary),
        t.length("longest", "Longest trip", each("radius"), summary),
        *t.signal("Weakest signal", each("radius"), summary),
        *(t.figure(one, each(one.name), summary, one.step_label) for one, _ in each_of(summary.more)),
    ]
    note = "Each step opens the center of the plan that helps most next. The figures are those after it."
    if summary.closed:
        note += " The centers that close do so before the first step."
    if any(step.figures.radius is not None and step.figures.share != 1 for step in steps):
        note += " " + summary.worded("Trips are of those served alone, so they can grow as more are served.")
    return t.Table("steps", "What to build first", columns, note)


def worst_rows(means: pd.Series) -> list[int] | None:
    """Those for the page, in their order, if there are too many."""
    if len(means) <= t.MOST_ROWS:
        return None
    return sorted(np.argsort(-means.fillna(np.inf).to_numpy(), kind="stable")[: t.MOST_ROWS].tolist())


def groups_heading(grouping: Grouping) -> str:
    return "By district" if grouping.column is None else f"By {str(grouping.column).replace('_', ' ')}"


def groups_table(record: Record, grouping: Grouping, figures: pd.DataFrame, trips: Trips) -> t.Table:
    summary, whole = record.summary, overall(record, trips)

    def columns_of(table: pd.DataFrame) -> list[t.Column]:
        columns = [
            t.amount(*t.amount_title(summary), table["people"], summary),
            t.share("share", "Served" if summary.share < 1 else None, table["share"]),
            t.length("mean", "Average trip", table["mean"], summary),
            t.length("p90", "9 in 10 within", table["p90"], summary),
            t.length("longest", "Longest trip", table["worst"], summary),
            *t.signal("Weakest signal", table["worst"], summary),
        ]
        if whole["out_of_reach"]:
            columns.append(t.amount("out_of_reach", "Out of reach", table["out_of_reach"], summary))
        return columns

    notes = []
    if summary.share < 1:
        notes.append(phrase("Served means {within}.", within=plainly_within(summary)))
        notes.append(summary.worded("Trips are of all who can be reached, served or not."))
    if not figures.attrs["exact"]:
        notes.append("The figures are estimated on a sample of each.")
    # A file of a whole country's districts has many that the plan does not touch.
    is_shown = (figures["people"] > 0).to_numpy()
    if empty := int((~is_shown).sum()):
        notes.append(f"Those with none of the {demand_noun(summary)} ({empty:,}) are only in the CSV file.")
    rows = np.flatnonzero(is_shown)
    if (worst := worst_rows(figures["mean"][is_shown])) is not None:
        rows = rows[worst]
        notes.append(summary.worded("Shown are those with the longest average trips."))
    total = ["All", *(column.shown(0) for column in columns_of(pd.DataFrame([whole])) if column.title is not None)]
    columns = [t.text("group", group_title(grouping), labels_of(figures.index)), *columns_of(figures)]
    return t.Table("districts", groups_heading(grouping), columns, " ".join(notes), total, rows.tolist())


def curve_table(summary: Summary, curve: Curve) -> t.Table:
    """Only a file: the page has the chart."""
    limits = np.linspace(0, curve.end, _CURVE_ROWS + 1)
    within = t.length("within", "", limits.tolist(), summary)
    shares = t.share("share", None, curve.shares_within(limits).tolist())
    return t.Table("curve", "", [t.text(within.key, None, within.values), shares])
