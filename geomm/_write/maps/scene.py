"""A layout as plain data in display coordinates, for the map and the figure to draw."""

from typing import Any

import numpy as np
import shapely

from geomm._geo.assigned_areas import assigned_areas
from geomm._geo.cells import service_areas
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, valid, without_slivers
from geomm._plan import rule_words, words
from geomm._plan.record import Record
from geomm._read.row_names import names_of
from geomm._types import Array
from geomm._wording import Summary, is_spread, show_money, show_percent, show_unit
from geomm._write.maps.palette import CLOSED, EXISTING, colors, shade, tint
from geomm._write.maps.space import space_of
from geomm._write.maps.view import METERS_PER_DEGREE, View

# The facts of a center that its table has, each with its column.
_IN_TABLE = {
    "Radius": "radius",
    "Load": "load",
    "People": "people",
    "Area": "area",
    "Points": "n_points",
    "Cost": "cost",
    "Without it": "radius_wo",
}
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


def _way_to_worst(record: Record, view: View, center: Array) -> list[Any] | None:
    frame, farthest = record.frame, record.summary["farthest"]
    if not record.summary["radius"] or None in farthest:
        return None
    way = None if record.journeys is None else record.journeys.route
    if way is None:
        way = np.linspace(center, frame.to_frame(np.array([farthest]))[0], 16)
    return view.points(frame.from_frame(way)).tolist()


def _reach(summary: Summary) -> float:
    return summary.get("target_radius") or summary["radius"]


def _is_all_served(summary: Summary) -> bool:
    """Of the land, and not only of the demand on it."""
    is_by_matrix = summary.get("travel", {}).get("kind") == "matrix"
    return summary["share"] == 1 and (is_by_matrix or is_spread(summary["demand"]["kind"]))


def _is_by_nearest(record: Record) -> bool:
    """In a straight line. Capacities and ranges may send the demand farther."""
    return record.journeys is None and not record.summary["per_center"][0].keys() & {"load", "range"}


def _radii(summary: Summary) -> Array:
    """Of the circles that are drawn."""
    return np.array([row.get("range", row["radius"]) for row in summary["per_center"]])


def _without_left_out(record: Record, areas: Array) -> Array:
    """Beyond a standard, or turned away by a full center. The land goes with its nearest point of the demand."""
    assignment, whose = record.assignment, record.summary.get("standards", {}).get("of")
    is_cut_by_reach = not record.has_capacities and (whose is None or (whose == "centers" and record.journeys is None))
    if is_cut_by_reach or assignment is None or (assignment.cell >= 0).all():
        return areas
    beyond = assigned_areas(record.land, 1, record.frame.to_frame(assignment.xy), np.where(assignment.cell < 0, 0, -1))
    if beyond is None:
        return areas
    return np.array([only_polygons(area) for area in shapely.difference(shapely.make_valid(areas), beyond[0])])


def _areas(record: Record, view: View, land: Geometry, vertices: int) -> list[Geometry]:
    """The service areas as they are shown: without the ground that is out of reach."""
    summary, xy, journeys = record.summary, record.xy, record.journeys
    if record.cells is None:
        return []
    if _is_by_nearest(record) and record.shadow is None:
        areas = service_areas(record.frame, land, record.frame.to_frame(xy))
    elif shapely.get_num_coordinates(record.cells).sum() <= _ROOM_FOR_CELLS * vertices:
        areas = record.cells
    else:
        areas = np.array([simplified(cell, max(vertices // len(xy), 50)) for cell in record.cells])
    shown = np.array(view.shapes(_without_left_out(record, areas)))
    if _is_all_served(summary) or not _reach(summary) or (journeys is not None and journeys.picture is None):
        return list(shown)
    if journeys is None or journeys.picture is None:
        within = view.circles(xy, np.array([row.get("range", _reach(summary)) for row in summary["per_center"]]))
    else:
        within = view.shapes([simplified(journeys.picture.bands(land, np.array([0, _reach(summary)]))[0], vertices)])
    return [only_polygons(area) for area in shapely.intersection(shapely.make_valid(shown), shapely.make_valid(within))]


def _cell(row: Summary, title: str, text: str) -> tuple[float | None, str]:
    """What it is sorted by, and what it shows. There is room only for how full a center is, and not for a currency."""
    if title == "Load":
        return (fullness := row["load"] / (row["capacity"] or 1.0)), show_percent(fullness, 0)
    if title == "Cost":
        return row["cost"], show_money(row["cost"], None)
    return row.get(_IN_TABLE[title], row.get("share_wo")), text


def _centers(record: Record, shown: Array) -> tuple[list[str], list[Summary]]:
    """The titles of the table's columns, and the centers."""
    summary, rows = record.summary, record.summary["per_center"]
    # A summary from before release 0.3 has no names.
    names = summary.get("center_names") or names_of(record.attributes)
    facts = [words.center_facts(summary, row) for row in rows]
    amount = next(title for title in ("People", "Area", "Points") if title in facts[0])
    titles: list[str] = [title for title in ("Cost", "Radius", amount, "Load", "Without it") if title in facts[0]]
    strength, centers = 0.3 if record.road_spans is not None else 0.62, []
    for k, (row, color) in enumerate(zip(rows, colors(record.frame.to_frame(record.xy)), strict=True)):
        centers.append(
            {
                "id": row["id"],
                "name": names[k] or words.center_name(summary, row),
                "at": shown[k].tolist(),
                "color": EXISTING if row["existing"] and record.road_spans is None and "load" not in row else color,
                "line": shade(color),
                "tint": tint(color, strength),
                "existing": row["existing"],
                "facts": list(facts[k].items()),
                "row": [_cell(row, title, facts[k][title]) for title in titles],
            }
        )
    return titles, centers


def _closed(record: Record, view: View, titles: list[str]) -> list[Summary]:
    """As the other centers are, with ids that follow theirs."""
    summary, centers = record.summary, []
    for k, row in enumerate(summary.get("closed", ())):
        centers.append(
            {
                "id": summary["n"] + k + 1,
                "name": row["name"],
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
    allowed = record.allowed if "within" in record.summary["options"] else None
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
    rows = record.summary["per_center"]
    land = record.land if record.is_solid else simplified(record.land, vertices)
    outline = outline_in(record, view, land)
    radii = np.array([row["radius"] for row in rows])
    shown = view.points(xy)
    extent = np.vstack([shapely.get_coordinates(outline), shown[radii > 0]])
    digits = digits_for(extent)
    worst = int(radii.argmax())
    columns, centers = _centers(record, shown)
    space = space_of(record, view)
    circles = view.circles(xy, _radii(summary)) if record.journeys is None else []
    return {
        "view": {"kind": view.kind, "west": view.west, "pole": view.pole, "metersPerDegree": METERS_PER_DEGREE},
        "space": space,
        "unit": show_unit(summary["unit"]),
        "groundUnit": show_unit(words.ground_unit(summary)) if space["isTrue"] else "m",
        "name": words.subject(summary) or "",
        "title": words.title(summary),
        "headline": words.headline(summary),
        "facts": words.facts(summary),
        "radius": summary["radius"],
        "reach": _reach(summary),
        "bounds": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "land": rings_of(outline, digits),
        "hasOutline": record.has_outline,
        "isAllServed": _is_all_served(summary) or record.cells is None,
        "isByNearest": _is_by_nearest(record),
        "hasCapacities": record.has_capacities,
        "hasTerrain": record.shadow is not None,
        "backup": summary.get("backup", 1),
        "standards": summary.get("standards", {}).get("of"),
        "cost": [summary["cost"], rule_words.money(summary, summary["cost"])] if "cost" in summary else None,
        "isSolid": record.is_solid,
        "cells": [rings_of(area, digits) for area in _areas(record, view, land, vertices)],
        "circles": [rings_of(circle, digits) for circle in circles],
        "columns": columns,
        "centers": centers,
        "closed": _closed(record, view, columns),
        "worst": _way_to_worst(record, view, record.frame.to_frame(xy)[worst]),
        "worstCenter": worst + 1,
        "worstName": summary.get("farthest_name") or summary.get("farthest_area"),
        **_restrictions(record, view, land, vertices, digits),
    }
