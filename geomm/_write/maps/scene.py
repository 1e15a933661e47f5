"""A layout as plain data in display coordinates, for the map and the figure to draw."""

import base64
import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InputError
from geomm._geo.cells import service_areas
from geomm._geo.landscape import HIDDEN, Shadow
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, valid
from geomm._plan import words
from geomm._plan.record import Record
from geomm._plan.served import thinned
from geomm._types import Array
from geomm._write.maps.travel import travel_scene
from geomm._write.maps.view import METERS_PER_DEGREE, View

PALETTE = ("#3d7ab8", "#e8923a", "#4f9d58", "#c95b8e", "#8a6bbf", "#2fa7a3", "#c7ad2e", "#a2704f", "#7f93a8", "#98b83d")
# Of one plan's outline, and of the attributes in a center's tooltip.
_MOST_VERTICES, _MOST_ATTRIBUTES = 30_000, 8

Scene = dict[str, Any]


def _simplified(geometry: Geometry, most: int) -> Geometry:
    tolerance = 1e-5
    while shapely.get_num_coordinates(geometry) > most and tolerance < 0.02:
        # Keeping the topology keeps islets, but is slow on a long coast.
        careful = shapely.get_num_coordinates(geometry) < 50_000 and tolerance < 1e-3
        simpler = valid(only_polygons(shapely.simplify(geometry, tolerance, preserve_topology=careful)))
        geometry, tolerance = geometry if simpler.is_empty else simpler, 3 * tolerance
    return geometry


def colors(points: Array) -> list[str]:
    """Neighbors get different ones."""
    nearby = cKDTree(points).query(points, list(range(1, min(len(points), len(PALETTE)) + 1)))[1]
    chosen = np.full(len(points), -1)
    for k, others in enumerate(nearby):
        chosen[k] = next(c for c in np.roll(np.arange(len(PALETTE)), -k) if c not in chosen[others[others != k]])
    return [PALETTE[c] for c in chosen]


def _rings(geometry: Geometry, digits: int) -> list[list[Any]]:
    return [
        [shapely.get_coordinates(ring).round(digits).tolist() for ring in shapely.get_rings(part)]
        for part in polygon_parts(geometry)
    ]


def _digits(shown: Array) -> int:
    return int(5 - np.floor(np.log10(float(np.ptp(shown, axis=0).max()) or 1e-3)))


def _outline(record: Record, view: View, land: Geometry) -> Geometry:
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


def scene_of(record: Record, vertices: int, shared_view: bool = False) -> Scene:
    """The land, the centers and what they serve, with an outline of at most about so many vertices."""
    if not record.is_located:
        raise InputError("This plan's centers have no coordinates, so it has no map. Give the sites' with `sites`.")
    frame, summary, xy, rows = record.frame, record.summary, record.xy, record.summary["per_center"]
    points, view, flat = frame.to_frame(xy), View.of(record, shared_view), not record.is_solid
    land = _simplified(record.land, vertices) if flat else record.land
    outline = _outline(record, view, land)
    radii, shown = np.array([row["radius"] for row in rows]), view.points(xy)
    extent = np.vstack([shapely.get_coordinates(outline), shown[radii > 0]])
    digits, worst = _digits(extent), int(radii.argmax())
    areas: Iterable[Geometry] = []
    circles = []
    if record.journeys is None:
        circles = view.circles(xy, radii)
    if record.journeys is None and "load" not in rows[0]:
        areas = service_areas(frame, land, points) if flat else []
    elif record.cells is not None:
        areas = [_simplified(cell, max(vertices // len(xy), 50)) for cell in record.cells]
    scene = {
        "view": {"kind": view.kind, "west": view.west, "pole": view.pole, "metersPerDegree": METERS_PER_DEGREE},
        "unit": summary["unit"],
        "geodesic": summary["geodesic"],
        "metersPerUnit": frame.meters_per_unit,
        "title": words.title(summary),
        "facts": words.facts(summary),
        "reach": summary.get("target_radius", summary["radius"]) if summary["share"] < 1 else None,
        "bounds": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "outline": _rings(outline, digits) if record.has_outline else [],
        "cells": [_rings(area, digits) for area in view.shapes(areas)],
        "circles": [_rings(circle, digits) for circle in circles],
        "centers": [
            {
                "id": row["id"],
                "at": at,
                "color": color,
                "existing": row["existing"],
                "facts": list(words.center_facts(summary, row).items()),
            }
            for row, at, color in zip(rows, shown.tolist(), colors(points), strict=True)
        ],
        "worst": _way_to_worst(record, view, points[worst]),
        "worstCenter": worst + 1,
        "solid": not flat,
        "groundUnit": words.ground_unit(summary),
        "byTravel": record.journeys is not None,
    }
    for name, geometry in (
        ("excluded", record.excluded),
        ("allowed", record.allowed if "within" in summary["options"] else None),
    ):
        if geometry is not None:
            nearby = only_polygons(
                shapely.intersection(geometry, shapely.envelope(land).buffer(0.5, join_style="mitre"))
            )
            scene[name] = _rings(view.shapes([_simplified(nearby, vertices)])[0], digits)
    return scene


def _dots(view: View, xy: Array, digits: int) -> list[float]:
    return view.points(xy).round(digits).ravel().tolist() if len(xy) else []


def _shadow_image(shadow: Shadow, view: View, bounds: list[float]) -> str:
    """The shadows as a PNG over the bounds, with its rows spaced as the map's are."""
    from PIL import Image

    grid = shadow.codes
    side = int(np.clip(3 * max(grid.shape), 200, 1100))
    xy = view.grid(bounds, side)
    column, row = np.floor(shadow.grid.pixels(xy) + 0.5).astype(np.int64).T
    on_grid = (column >= 0) & (column < grid.shape[1]) & (row >= 0) & (row < grid.shape[0])
    hidden = on_grid & (grid[np.where(on_grid, row, 0), np.where(on_grid, column, 0)] == HIDDEN)
    image = Image.fromarray(hidden.reshape(side, side).astype(np.uint8))
    image.putpalette([0, 0, 0, 30, 30, 45])
    stream = io.BytesIO()
    image.save(stream, "PNG", transparency=0)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def full_scene(record: Record) -> Scene:
    """With the demand, who is left out, and the attributes of the centers."""
    scene, view, kind = scene_of(record, _MOST_VERTICES), View.of(record), record.summary["demand"]["kind"]
    digits = _digits(np.reshape(scene["bounds"], (2, 2)))
    scene.update(
        demand=[],
        leftOut=[],
        demandShown=kind not in ("area", "roads"),
        leftOutShown=kind != "area" or record.shadow is None,
    )
    if (demand := record.demand) is not None:
        scene.update(demand=_dots(view, demand.served, digits), leftOut=_dots(view, demand.left_out, digits))
        scene["curve"] = demand.curve.tolist()
    if record.sites is not None:
        scene["sites"] = _dots(view, thinned(record.sites, record.frame.to_frame(record.sites)), digits)
    if record.shadow is not None:
        scene["shadow"] = _shadow_image(record.shadow, view, scene["bounds"])
    if (journeys := record.journeys) is not None:
        for name, xy in (("farOff", journeys.far_off), ("stranded", journeys.stranded)):
            scene[name] = _dots(view, thinned(xy, record.frame.to_frame(xy)), digits) if len(xy) else []
        scene["bands"] = [
            _rings(view.shapes([_simplified(shape, _MOST_VERTICES)])[0], digits) for *_, shape in record.bands
        ]
        scene["travel"] = travel_scene(record, view, scene["bounds"])
    attributes = record.attributes.iloc[:, :_MOST_ATTRIBUTES]
    for center, known, row in zip(
        scene["centers"], attributes.notna().to_numpy(dtype=bool), attributes.to_numpy(dtype=object), strict=True
    ):
        center["facts"] += [
            (str(name), str(value)[:120]) for name, value in zip(attributes.columns[known], row[known], strict=True)
        ]
    return scene
