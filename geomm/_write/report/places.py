"""What the centers and the worst-served places are called."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geomm._plan.by_group import figures_of, tally_by
from geomm._plan.grouping import Grouping, members_of, named_areas, polygons_at
from geomm._plan.record import Record
from geomm._plan.trips import Trips
from geomm._plan.worst_served import is_turned_away, rows_worst_first, shut_out, worst_first
from geomm._read.row_names import names_of
from geomm._types import Array
from geomm._wording import phrase, say_length, say_people
from geomm._write.report import table as t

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
    own = summary.center_names or names_of(record.attributes)
    places: list[str | None] = [None] * len(own)
    details = places.copy()
    if assignment is not None and not record.has_outline:
        served = np.flatnonzero(assignment.cell >= 0)
        order = served[np.argsort(assignment.distances[served], kind="stable")]
        cells, first = np.unique(assignment.cell[order], return_index=True)
        for cell, row, name in zip(cells, order[first], point_names(record, order[first]), strict=True):
            away = assignment.distances[row]
            if name and away <= 1e-3 * summary.radius:
                places[cell] = details[cell] = f"at {name}"
            elif name:
                places[cell] = summary.worded("near {name}", name=name)
                details[cell] = summary.worded("{length} from {name}", length=say_length(away, summary.unit), name=name)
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


def _trip_columns(record: Record, reach: Array, title: str = "Trip") -> list[t.Column]:
    lengths = t.length("trip", title, reach.tolist(), record.summary, missing="out of reach")
    return [lengths, *t.signal("Signal" if title == "Trip" else "Weakest signal", reach.tolist(), record.summary)]


def _center_column(cells: Array, is_turned_away: Array, names: list[str | None]) -> t.Column:
    unserved = np.where(is_turned_away, "no room", "not served").tolist()
    texts = [f"{k + 1} {names[k] or ''}".strip() if k >= 0 else why for k, why in zip(cells, unserved, strict=True)]
    return t.text("center", "Center" if ((cells >= 0) | is_turned_away).any() else None, texts)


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
    order = rows_worst_first(record, trips)
    rows = order[np.sort(np.unique(trips.spots[order], return_index=True)[1])[:MOST_PLACES]]
    own, spots = point_names(record, rows), trips.spots[rows]
    is_located = not np.isnan(trips.xy).any()
    columns = [t.text("place", "Place", [name or f"point {k + 1:,}" for name, k in zip(own, spots, strict=True)])]
    columns += _district_columns(record, districts, trips.xy[spots], rows)
    if record.summary.people is not None:
        columns.append(t.count("people", "People", trips.totals(trips.amounts)[spots].tolist()))
    if (trips.totals(trips.served)[spots] > 0)[~trips.served[rows]].any():
        left = trips.totals(trips.amounts * ~trips.served)[spots]
        columns.append(t.count("not_served", "Not served", left.tolist()))
    columns += _trip_columns(record, trips.reach[rows])
    assert record.assignment is not None
    cells, last = trips.cell[rows], record.assignment.backup_cell
    cells = cells if last is None else np.where(cells < 0, -1, last[rows])
    columns.append(_center_column(cells, is_turned_away(record, trips)[rows], names))
    return columns + position_columns(record, trips.xy[spots], is_located and not all(own))


def _worst_areas(record: Record, trips: Trips, areas: Grouping) -> list[t.Column]:
    summary, members = record.summary, members_of(record, areas, trips)
    figures = figures_of(record, areas, trips, members)[0]
    with_no_trip = tally_by(replace(trips, amounts=shut_out(record, trips)), members, len(figures)).amount
    order = worst_first(with_no_trip, (figures["share"] == 1).to_numpy(), figures["worst"].to_numpy())
    figures = figures.set_axis(areas.index(True)).iloc[order]
    figures = figures[figures["people"] > 0].head(MOST_PLACES)
    noun = re.sub(r"(?i) (id|code|no)$", "", group_title(areas))
    names = [name if isinstance(name, str) and not name.isdigit() else f"{noun} {name}" for name in figures.index]
    return [
        t.text("place", "Place", names),
        t.amount(*t.amount_title(summary), figures["people"], summary),
        *([t.share("share", "Served", figures["share"])] if summary.share < 1 else []),
        t.length("mean", "Average trip", figures["mean"], summary),
        *_trip_columns(record, figures["worst"].mask(figures["out_of_reach"] > 0).to_numpy(), "Longest trip"),
    ]


def _centers_farthest(record: Record) -> Trips:
    """Each center's own farthest spot."""
    figures = record.figures[record.figures["radius"] > 0]
    xy, radii, ones = figures.filter(regex="^far_").to_numpy(float), figures["radius"].to_numpy(), np.ones(len(figures))
    return Trips(xy, np.arange(len(xy)), ones, radii, radii, ones > 0, figures.index.to_numpy())


def _remote_spots(record: Record, trips: Trips, names: list[str | None], districts: Grouping | None) -> list[t.Column]:
    """Each well apart from the others."""
    points, rows = record.frame.to_frame(trips.xy[trips.spots]), list[int]()
    left = rows_worst_first(record, trips)
    apart = _APART * float(np.ptp(np.reshape(record.land.bounds, (2, 2)), axis=0).max())
    while len(rows) < MOST_PLACES and len(left):
        rows.append(left[0])
        left = left[np.linalg.norm(points[left] - points[left[0]], axis=1) > apart]
    xy = trips.xy[trips.spots[rows]]
    columns = [*_district_columns(record, districts, xy), *position_columns(record, xy, True)]
    center = _center_column(trips.cell[rows], is_turned_away(record, trips)[rows], names)
    return [*columns, *_trip_columns(record, trips.reach[rows]), center]


def worst_table(
    record: Record, trips: Trips | None, names: list[str | None], districts: Grouping | None
) -> t.Table | None:
    summary = record.summary
    if not summary.radius and summary.share == 1:
        return None
    if trips is not None and not record.has_outline:
        columns, notes = _worst_points(record, trips, names, districts), ["The places with the longest trips."]
    elif trips is not None and (areas := named_areas(record)) is not None:
        columns, notes = _worst_areas(record, trips, areas), ["The parts of the region with the longest trips."]
    elif summary.per_center.far_x is not None:
        spots = _centers_farthest(record) if trips is None or summary.share == 1 else trips
        columns = _remote_spots(record, spots, names, districts)
        notes = ["The spots with the longest trips, each well apart from the others."]
        if trips is None and summary.share < 1:
            notes = ["The spots with the longest trips of those served, each well apart from the others."]
    else:
        return None
    notes = [summary.worded(note) for note in notes]
    if trips is not None and shut_out(record, trips).any():
        notes.append("Before them come those that no center reaches or has room for.")
    if any(column.key == "center" and column.title is None for column in columns):
        notes.append("None of them counts as served.")
    if summary.share < 1 and summary.people is not None and summary.people_served is not None:
        notes.append(
            phrase("In all, {people} people are not served.", people=say_people(summary.people - summary.people_served))
        )
    return t.Table("worst_served", "The worst-served places", columns, " ".join(notes))


def labels_of(index: pd.Index) -> list[str]:
    return [str(label) for label in index]
