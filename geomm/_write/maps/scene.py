"""A layout as plain data in display coordinates, for the map and the figure to draw."""

from typing import Any

import numpy as np
import shapely

from geomm._geo.assigned_areas import assigned_areas
from geomm._geo.cells import service_areas
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, valid, without_slivers
from geomm._objectives import each_of
from geomm._plan import words
from geomm._plan.levels import show_level
from geomm._plan.phrases import money
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._plan.summary_writing import with_nulls
from geomm._plan.vocabulary import vocabulary_of
from geomm._read.row_names import names_of
from geomm._types import Array
from geomm._wording import Json, is_spread, show_length, show_money, show_percent, show_unit
from geomm._write.maps.palette import CLOSED, EXISTING, colors, shade, tint
from geomm._write.maps.radio import links_scene
from geomm._write.maps.space import space_of
from geomm._write.maps.view import METERS_PER_DEGREE, View

# Service areas that are not the nearest have long borders; this is in vertices of the outline.
_ROOM_FOR_CELLS = 3
# In the frame: a hole this narrow is far less than a pixel, and thousands of them make simplifying slow.
_SLIVER = 1e-4

Scene = dict[str, Any]


def simplified(geometry: Geometry, most: int) -> Geometry:
    tolerance = 1e-5
    if shapely.get_num_coordinates(geometry) > most:
        geometry = without_slivers(geometry, _SLIVER)
    while shapely.get_num_coordinates(geometry) > most and tolerance < 0.02:
        # Keeping the topology keeps islets, but is slow on a long coast.
        careful = shapely.get_num_coordinates(geometry) < 50_000 and tolerance < 1e-3
        simpler = valid(only_polygons(shapely.simplify(geometry, tolerance, preserve_topology=careful)))
        geometry, tolerance = geometry if simpler.is_empty else simpler, 3 * tolerance
    return geometry


def rings_of(geometry: Geometry, digits: int) -> list[list[Any]]:
    return [
        [shapely.get_coordinates(ring).round(digits).tolist() for ring in shapely.get_rings(part)]
        for part in polygon_parts(geometry)
    ]


def digits_for(shown: Array) -> int:
    return int(6 - np.floor(np.log10(float(np.ptp(shown, axis=0).max()) or 1e-3)))


def outline_in(record: Record, view: View, land: Geometry) -> Geometry:
    if not record.is_solid:
        return view.shapes([land])[0]
    return shapely.transform(land, lambda p: view.points(record.frame.from_frame(np.pad(p, ((0, 0), (0, 1))))))


def _way_to_worst(record: Record, view: View, center: Array) -> Array:
    frame = record.frame
    way = None if record.journeys is None else record.journeys.route
    if way is None:
        way = np.linspace(center, frame.to_frame(np.array([record.summary.farthest.coordinates]))[0], 16)
    return view.points(frame.from_frame(way))


def _worst(record: Record, view: View) -> Json | None:
    """Its `way` ends at the spot. One that is not served has no way, but only that end."""
    summary, unserved = record.summary, record.summary.worst_served
    spot, cost = unserved or summary.farthest, summary.worded("Distance")
    if None in spot.coordinates or (unserved is None and not summary.radius):
        return None
    if unserved is not None:
        way, facts = view.points(np.array([spot.coordinates])), [("Not served", words.why_unserved(summary, unserved))]
    else:
        k = int(summary.per_center.radius.argmax())
        way, name = _way_to_worst(record, view, record.frame.to_frame(record.xy)[k]), _names(record)[k]
        facts = [(cost, show_level(summary, summary.radius)), ("Center", f"{k + 1}: {name}" if name else str(k + 1))]
    return {"way": way.tolist(), "label": words.worst_label(summary), "name": spot.name or spot.area, "facts": facts}


def _is_all_served(summary: Summary) -> bool:
    """Of the land, and not only of the demand on it."""
    is_by_matrix = summary.travel_kind == "matrix"
    return summary.share == 1 and (is_by_matrix or is_spread(summary.demand.kind))


def _is_by_nearest(record: Record) -> bool:
    """In a straight line. Capacities and ranges may send the demand farther."""
    return record.is_straight and not record.summary.has_capacities and record.summary.per_center.range is None


def _ranges(summary: Summary, otherwise: Array) -> Array:
    return otherwise if summary.per_center.range is None else summary.per_center.range


def _without_left_out(record: Record, areas: Array) -> Array:
    """Beyond a standard, or turned away by a full center. The land goes with its nearest point of the demand."""
    assignment, whose = record.assignment, record.summary.standards and record.summary.standards.of
    is_cut_by_reach = not record.summary.has_capacities and (
        whose is None or (whose == "centers" and record.journeys is None)
    )
    if is_cut_by_reach or assignment is None or (assignment.cell >= 0).all():
        return areas
    beyond = assigned_areas(record.land, 1, record.frame.to_frame(assignment.xy), np.where(assignment.cell < 0, 0, -1))
    if beyond is None:
        return areas
    return np.array([only_polygons(area) for area in shapely.difference(shapely.make_valid(areas), beyond[0])])


def _areas(record: Record, view: View, land: Geometry, vertices: int) -> list[Geometry]:
    """The service areas as they are shown: without the ground that is out of reach. A signal has its own grid."""
    summary, xy, journeys = record.summary, record.xy, record.journeys
    if record.cells is None or record.signal is not None:
        return []
    if _is_by_nearest(record) and record.shadow is None:
        areas = service_areas(record.frame, land, record.frame.to_frame(xy))
    elif shapely.get_num_coordinates(record.cells).sum() <= _ROOM_FOR_CELLS * vertices:
        areas = record.cells
    else:
        areas = np.array([simplified(cell, max(vertices // len(xy), 50)) for cell in record.cells])
    shown = np.array(view.shapes(_without_left_out(record, areas)))
    if _is_all_served(summary) or not summary.reach or (journeys is not None and journeys.picture is None):
        return list(shown)
    if journeys is None or journeys.picture is None:
        within = view.circles(xy, _ranges(summary, np.full(summary.n, summary.reach)))
    else:
        within = view.shapes([simplified(journeys.picture.bands(land, np.array([0, summary.reach]))[0], vertices)])
    return [only_polygons(area) for area in shapely.intersection(shapely.make_valid(shown), shapely.make_valid(within))]


def _names(record: Record) -> list[str | None]:
    """A summary from before release 0.3 has none but a matrix's."""
    return record.summary.center_names or names_of(record.attributes)


def _table(summary: Summary, facts: list[dict[str, str]]) -> dict[str, list[tuple[object, str]]]:
    """By their titles, the columns of the centers' table: what each cell is sorted by, and what it shows."""
    centers = summary.per_center
    amounts = {"People": centers.people, "Area": centers.area, "Points": centers.n_points}
    amount = next(title for title in amounts if title in facts[0])
    keys: dict[str, Array | None] = {objective.label: parts for objective, parts in each_of(centers.more)}
    keys |= {summary.worded("Radius"): centers.radius} if centers.signal is None else {"Weakest signal": centers.signal}
    keys |= {amount: amounts[amount], "Load": centers.load}
    keys["Without it"] = centers.share_wo if centers.radius_wo is None else centers.radius_wo
    table: dict[str, list[tuple[object, str]]] = {
        title: list(zip(with_nulls(values), [own[title] for own in facts], strict=True))
        for title, values in keys.items()
        if values is not None
    }
    # There is room only for how full a center is, and not for a currency.
    if centers.load is not None and centers.capacity is not None:
        fullness = centers.load / np.where(centers.capacity > 0, centers.capacity, 1.0)
        table["Load"] = [(part, show_percent(part, 0)) for part in fullness.tolist()]
    if "cost" in centers.more:
        table["Cost"] = [(cost, show_money(cost, None)) for cost in centers.more["cost"].tolist()]
    if summary.center_sizes is not None:
        table = {"Size": [(size, size or "") for size in summary.center_sizes], **table}
    return table


def _centers(record: Record, shown: Array) -> tuple[list[str], list[Json]]:
    """The titles of the table's columns, and the centers."""
    summary, names = record.summary, _names(record)
    facts = [words.center_facts(summary, k) for k in range(summary.n)]
    table = _table(summary, facts)
    strength, centers = 0.3 if record.road_spans is not None else 0.62, []
    for k, color in enumerate(colors(record.frame.to_frame(record.xy))):
        is_old = bool(summary.per_center.existing[k])
        centers.append(
            {
                "id": k + 1,
                "name": names[k],
                "at": shown[k].tolist(),
                "color": EXISTING if is_old and record.road_spans is None and not summary.has_capacities else color,
                "line": shade(color),
                "tint": tint(color, strength),
                "existing": is_old,
                "facts": list(facts[k].items()),
                "row": [column[k] for column in table.values()],
            }
        )
    return list(table), centers


def _closed(record: Record, view: View, titles: list[str]) -> list[Json]:
    """As the other centers are, with ids that follow theirs."""
    summary, centers = record.summary, []
    for k, row in enumerate(summary.closed or ()):
        centers.append(
            {
                "id": summary.n + k + 1,
                "name": row.name,
                "at": view.points(record.closed_xy[[k]])[0].tolist(),
                "color": CLOSED,
                "line": EXISTING,
                "tint": tint(EXISTING, 0.45),
                "existing": True,
                "closes": True,
                "facts": list(words.closed_facts(summary, row).items()),
                "row": [(None, "" if place else "closes") for place in range(len(titles))],
            }
        )
    return centers


def _restrictions(record: Record, view: View, land: Geometry, vertices: int, digits: int) -> Scene:
    allowed = record.allowed if "within" in record.summary.options else None
    around = shapely.envelope(land).buffer(0.5, join_style="mitre")
    shown = {}
    for name, geometry in (("excluded", record.excluded), ("allowed", allowed)):
        if geometry is not None:
            nearby = simplified(only_polygons(shapely.intersection(geometry, around)), vertices)
            shown[name] = rings_of(view.shapes([nearby])[0], digits)
    return shown


def scene_of(record: Record, view: View, vertices: int) -> Scene:
    """The land, the centers and what they serve, with an outline of at most about so many vertices."""
    summary = record.summary
    xy = record.xy
    land = record.land if record.is_solid else simplified(record.land, vertices)
    outline = outline_in(record, view, land)
    radii = summary.per_center.radius
    shown = view.points(xy)
    links = links_scene(record, view)
    ends = np.reshape([link["way"] for link in links["links"]], (-1, 2))
    extent = np.vstack([shapely.get_coordinates(outline), shown[radii > 0], ends])
    digits = digits_for(extent)
    columns, centers = _centers(record, shown)
    space = space_of(record, view)
    circles = view.circles(xy, _ranges(summary, radii)) if record.is_straight else []
    return {
        "view": {"kind": view.kind, "west": view.west, "pole": view.pole, "metersPerDegree": METERS_PER_DEGREE},
        "space": space,
        "unit": show_unit(summary.unit),
        "vocabulary": vocabulary_of(summary.unit),
        "power": summary.power,
        "groundUnit": show_unit(summary.ground_unit) if space["isTrue"] else "m",
        "name": words.subject(summary) or "",
        "title": words.title(summary),
        "headline": words.headline(summary, summary.figures),
        "facts": words.facts(summary),
        "radius": [summary.radius, show_length(summary.radius, summary.unit)],
        "reach": summary.reach,
        "bounds": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "land": rings_of(outline, digits),
        "hasOutline": record.has_outline,
        "isAllServed": _is_all_served(summary) or record.cells is None,
        "isByNearest": _is_by_nearest(record),
        "hasCapacities": record.summary.has_capacities,
        "hasTerrain": record.shadow is not None,
        "backup": summary.backup,
        "standards": summary.standards and summary.standards.of,
        "cost": None if (cost := summary.more.get("cost")) is None else [cost, money(summary, cost)],
        "isSolid": record.is_solid,
        "cells": [rings_of(area, digits) for area in _areas(record, view, land, vertices)],
        "circles": [rings_of(circle, digits) for circle in circles],
        "columns": columns,
        "centers": centers,
        "closed": _closed(record, view, columns),
        "worst": _worst(record, view),
        **links,
        **_restrictions(record, view, land, vertices, digits),
    }
