"""What the centers and the worst-served places are called."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomm._plan import words
from geomm._plan.by_group import figures_by
from geomm._plan.grouping import Grouping, named_areas, polygons_at
from geomm._plan.record import Record
from geomm._plan.trips import Trips
from geomm._read.row_names import names_of
from geomm._types import Array
from geomm._write.report import table as t
from geomm._write.report.figures import say_length

MOST_PLACES = 10
# Of the region's width: spots that are nearer to each other are one place.
_APART = 0.08


@dataclass(frozen=True)
class CenterNames:
    own: list[str | None]
    places: list[str | None]  # as "at Magé" or "near Magé", for those with no name
    details: list[str | None]  # as "12 km from Magé"

    @property
    def in_sentence(self) -> list[str | None]:
        return [own or place for own, place in zip(self.own, self.places, strict=True)]

    @property
    def in_table(self) -> list[str | None]:
        return [own or detail for own, detail in zip(self.own, self.details, strict=True)]


def point_names(record: Record, rows: Array) -> list[str | None]:
    """Of these rows of the assignment."""
    assignment = record.assignment
    if assignment is None or record.has_outline:
        return [None] * len(rows)
    own = names_of(assignment.attributes.iloc[rows], assignment.attributes)
    in_matrix = own if assignment.names is None else assignment.names[rows].tolist()
    return [first or second for first, second in zip(own, in_matrix, strict=True)]


def _label_at(record: Record, grouping: Grouping, xy: Array) -> list[str | None]:
    assert grouping.codes is not None
    found = polygons_at(record, grouping, xy).tolist()
    return [None if k < 0 else str(grouping.labels[grouping.codes[k]]) for k in found]


def center_names(record: Record, districts: Grouping | None = None) -> CenterNames:
    summary, assignment = record.summary, record.assignment
    # A summary from before release 0.3 has no names.
    known = summary.get("center_names") or names_of(record.attributes)
    own = [name or words.center_name(summary, row) for name, row in zip(known, summary["per_center"], strict=True)]
    places: list[str | None] = [None] * len(own)
    details = places.copy()
    if assignment is not None and not record.has_outline:
        served = np.flatnonzero(assignment.cell >= 0)
        order = served[np.argsort(assignment.distances[served], kind="stable")]
        cells, first = np.unique(assignment.cell[order], return_index=True)
        for cell, row, name in zip(cells, order[first], point_names(record, order[first]), strict=True):
            away = assignment.distances[row]
            if name and away <= 1e-3 * summary["radius"]:
                places[cell] = details[cell] = f"at {name}"
            elif name:
                places[cell], details[cell] = (f"near {name}", f"{say_length(away, summary['unit'])} from {name}")
    elif districts is not None and districts.column is None and record.is_located:
        details = [name and f"in {name}" for name in _label_at(record, districts, record.xy)]
    return CenterNames(own, places, details)


def largest_places(record: Record, count: int = 6) -> list[tuple[str, Array]]:
    """To find one's way on the map."""
    assignment = record.assignment
    if assignment is None or assignment.people is None or np.isnan(assignment.xy).any():
        return []
    rows = np.argsort(-assignment.people, kind="stable")[:count]
    return [(name, assignment.xy[row]) for row, name in zip(rows, point_names(record, rows), strict=True) if name]


def position_columns(record: Record, xy: Array, is_on_page: bool) -> list[t.Column]:
    if np.isnan(xy).any():
        return []
    titles, values, show = ["x", "y", "z"], xy, "{:.8g}".format
    if record.frame.is_on_earth and not record.is_solid:
        titles, values, show = ["Longitude", "Latitude"], record.frame.to_wgs84(xy), "{:.4f}".format
    return [
        t.Column(title[:3].lower(), title if is_on_page else None, axis.tolist(), show)
        for title, axis in zip(titles, values.T, strict=False)
    ]


def _trip_column(record: Record, reach: Array, title: str = "Trip") -> t.Column:
    return t.length("trip", title, reach.tolist(), record.summary, missing="out of reach")


def _center_column(cells: Array, names: list[str | None]) -> t.Column:
    texts = [f"{k + 1} {names[k] or ''}".strip() if k >= 0 else "not served" for k in cells.tolist()]
    return t.text("center", "Center" if (cells >= 0).any() else None, texts)


def _district_columns(
    record: Record, districts: Grouping | None, xy: Array, rows: Array | None = None
) -> list[t.Column]:
    if districts is None or districts.codes is None:
        return []
    if districts.polygons is None:
        labels = list(districts.labels[districts.codes[rows]])
    else:
        labels = _label_at(record, districts, xy)
    return [t.text("group", group_title(districts), labels)]


def group_title(grouping: Grouping) -> str:
    if grouping.column is None:
        return "District"
    text = str(grouping.column).replace("_", " ")
    return text[:1].upper() + text[1:]


def _worst_points(record: Record, trips: Trips, names: list[str | None], districts: Grouping | None) -> list[t.Column]:
    order = np.argsort(-trips.reach, kind="stable")
    rows = order[np.sort(np.unique(trips.spots[order], return_index=True)[1])[:MOST_PLACES]]
    own, spots = point_names(record, rows), trips.spots[rows]
    is_located = not np.isnan(trips.xy).any()
    columns = [t.text("place", "Place", [name or f"point {k + 1:,}" for name, k in zip(own, spots, strict=True)])]
    columns += _district_columns(record, districts, trips.xy[spots], rows)
    if "people" in record.summary:
        columns.append(t.count("people", "People", trips.totals(trips.amounts)[spots].tolist()))
    columns.append(_trip_column(record, trips.reach[rows]))
    assert record.assignment is not None
    cells, last = trips.cell[rows], record.assignment.backup_cell
    columns.append(_center_column(cells if last is None else np.where(cells < 0, -1, last[rows]), names))
    return columns + position_columns(record, trips.xy[spots], is_located and not all(own))


def _worst_areas(record: Record, areas: Grouping, figures: pd.DataFrame) -> list[t.Column]:
    summary = record.summary
    figures = figures[figures["people"] > 0]
    figures = figures.assign(is_cut_off=figures["out_of_reach"] > 0)
    figures = figures.sort_values(["is_cut_off", "worst"], ascending=False, kind="stable").head(MOST_PLACES)
    noun = re.sub(r"(?i) (id|code|no)$", "", group_title(areas))
    names = [name if isinstance(name, str) and not name.isdigit() else f"{noun} {name}" for name in figures.index]
    return [
        t.text("place", "Place", names),
        t.amount(*t.amount_title(summary), figures["people"], summary),
        *([t.share("share", "Served", figures["share"])] if summary["share"] < 1 else []),
        t.length("mean", "Average trip", figures["mean"], summary),
        _trip_column(record, figures["worst"].mask(figures["is_cut_off"]).to_numpy(), "Longest trip"),
    ]


def _remote_spots(record: Record, trips: Trips | None) -> tuple[Array, Array, Array]:
    """Their coordinates, distances and centers. Where all is served, they are the centers' own farthest spots."""
    if trips is None or record.summary["share"] == 1:
        figures = record.figures[record.figures["radius"] > 0]
        xy = figures.filter(regex="^far_").to_numpy(float)
        reach, cell = figures["radius"].to_numpy(), figures.index.to_numpy()
    else:
        xy, reach, cell = trips.xy[trips.spots], trips.reach, trips.cell
    points, left, rows = record.frame.to_frame(xy), reach.copy(), list[int]()
    apart = _APART * float(np.ptp(np.reshape(record.land.bounds, (2, 2)), axis=0).max())
    while len(rows) < MOST_PLACES and left.max(initial=-1) >= 0:
        rows.append(int(left.argmax()))
        left[np.linalg.norm(points - points[rows[-1]], axis=1) <= apart] = -1
    return xy[rows], reach[rows], cell[rows]


def worst_table(
    record: Record,
    trips: Trips | None,
    names: list[str | None],
    districts: Grouping | None,
    groups: pd.DataFrame | None,
) -> t.Table | None:
    """`groups` are the figures of the districts."""
    if not record.summary["radius"] and record.summary["share"] == 1:
        return None
    if trips is not None and not record.has_outline:
        columns, note = _worst_points(record, trips, names, districts), "The places with the longest trips."
    elif trips is not None and (areas := named_areas(record)) is not None:
        is_known = districts is not None and districts.column == areas.column and districts.labels.equals(areas.labels)
        figures = groups if is_known and groups is not None else figures_by(record, areas)
        columns, note = _worst_areas(record, areas, figures), "The parts of the region with the longest trips."
    elif "far_x" in record.summary["per_center"][0]:
        xy, reach, cell = _remote_spots(record, trips)
        columns = [*_district_columns(record, districts, xy), *position_columns(record, xy, True)]
        columns += [_trip_column(record, reach), _center_column(cell, names)]
        whose = " of those served" if trips is None and record.summary["share"] < 1 else ""
        note = f"The spots with the longest trips{whose}, each well apart from the others."
    else:
        return None
    if any(column.key == "center" and column.title is None for column in columns):
        note += " None of them counts as served."
    return t.Table("worst_served", "The worst-served places", columns, note)


def labels_of(index: pd.Index) -> list[str]:
    return [str(label) for label in index]
