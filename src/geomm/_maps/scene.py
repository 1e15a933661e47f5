"""A layout as plain data in display coordinates, for the map and the figure to draw."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm import _report
from geomm._geo import cells, shapes
from geomm._geo.frame import WGS84, Globe, Reprojection
from geomm._geo.lonlat import wrap
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, valid
from geomm._geo.study import Study
from geomm._result import Result
from geomm._solver.tiles import thin
from geomm._types import Array

PALETTE = ("#3d7ab8", "#e8923a", "#4f9d58", "#c95b8e", "#8a6bbf", "#2fa7a3", "#c7ad2e", "#a2704f", "#7f93a8", "#98b83d")
_MOST_DOTS = 40_000
_METERS_PER_DEGREE = 111_700.0

Scene = dict[str, Any]


@dataclass(frozen=True)
class View:
    """Display coordinates: "earth" is longitude and latitude, "polar" is meters from a pole, "plane" is the input's."""

    study: Study
    kind: str
    west: float = -180.0
    pole: float = 1.0

    @classmethod
    def of(cls, study: Study, land: Geometry, shared: bool = False) -> "View":
        frame = study.frame
        if not frame.is_on_earth or study.dimensions == 3:
            return cls(study, "plane")
        lon = frame.to_wgs84(frame.from_frame(np.zeros((1, 2))))[0, 0]
        lat = frame.to_wgs84(
            frame.from_frame(shapely.get_coordinates(shapely.segmentize(shapely.convex_hull(land), 0.05)))
        )[:, 1]
        if isinstance(frame, Globe) and not shared:
            pole = np.array([[0.0, np.copysign(90, frame.middle[1])]])
            # Web Mercator ends at 85°.
            if np.abs(lat).min() > 84 or (
                frame.is_in_view(pole)[0]
                and land.distance(shapely.Point(frame.project(pole)[0])) * frame.scale < 5 * _METERS_PER_DEGREE
            ):
                return cls(study, "polar", pole=float(np.sign(pole[0, 1])))
        return cls(study, "earth", float(lon) - 180)

    def _from_lonlat(self, lonlat: Array) -> Array:
        if self.kind == "earth":
            return np.column_stack([wrap(lonlat[:, 0], self.west), lonlat[:, 1]])
        away, lam = (90 - self.pole * lonlat[:, 1]) * _METERS_PER_DEGREE, np.radians(lonlat[:, 0])
        return np.column_stack([away * np.sin(lam), -self.pole * away * np.cos(lam)])

    def to_lonlat(self, shown: Array) -> Array:
        if self.kind == "earth":
            return shown
        lon = np.degrees(np.arctan2(shown[:, 0], -self.pole * shown[:, 1]))
        return np.column_stack([lon, self.pole * (90 - np.hypot(*shown.T) / _METERS_PER_DEGREE)])

    def points(self, xy: Array) -> Array:
        return xy[:, :2] if self.kind == "plane" else self._from_lonlat(self.study.frame.to_wgs84(xy))

    def shapes(self, geometries: Any) -> list[Geometry]:
        frame = self.study.frame
        if self.kind == "earth":
            out = shapes.outlet(frame, WGS84, self.west)
            return [out(geometry, True) for geometry in geometries]
        return [
            shapely.transform(
                shapely.segmentize(g, 0.02) if frame.curvature else g, lambda p: self.points(frame.from_frame(p))
            )
            for g in geometries
        ]

    def circles(self, xy: Array, radii: Array) -> list[Geometry]:
        frame, sides = self.study.frame, 128 if len(xy) <= 300 else 32
        if self.kind == "earth":
            return cells.circles(frame, xy, radii, WGS84, self.west, sides)
        angles = np.linspace(0, 360, sides, endpoint=False)
        if isinstance(frame, Globe):
            ones = np.ones(sides)
            rings = [
                np.column_stack(frame.geod.fwd(lon * ones, lat * ones, angles, r * ones)[:2])
                for (lon, lat), r in zip(frame.to_wgs84(xy), radii, strict=True)
            ]
            return [shapely.Polygon(self._from_lonlat(ring)) for ring in rings]
        return [
            shapely.Point(center[:2]).buffer(radius, quad_segs=sides // 4)
            for center, radius in zip(xy, radii, strict=True)
        ]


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


def scene_of(
    study: Study, summary: dict[str, Any], land: Geometry | None, vertices: int, shared_view: bool = False
) -> Scene:
    """What can be drawn from a saved summary."""
    frame, xy, rows = study.frame, np.array(summary["centers"]), summary["per_center"]
    points = frame.to_frame(xy)
    if land is None:
        land = (
            study.region
            if study.region is not None
            else cells.hull(np.asarray(study.demand and study.demand.points)[:, :2])
        )
    view, flat = View.of(study, land, shared_view), study.dimensions == 2
    if flat:
        land = _simplified(land, vertices)
    outline = (
        view.shapes([land])[0]
        if flat
        else shapely.transform(land, lambda p: view.points(frame.from_frame(np.pad(p, ((0, 0), (0, 1))))))
    )
    radii, shown = np.array([row["radius"] for row in rows]), view.points(xy)
    extent = np.vstack([shapely.get_coordinates(outline), shown[radii > 0]])
    digits, worst = _digits(extent), int(radii.argmax())
    areas = view.shapes(cells.service_areas(frame, land, points)) if flat else []
    ends = np.vstack([points[worst], frame.to_frame(np.array([summary["farthest"]]))])
    scene = {
        "view": {"kind": view.kind, "west": view.west, "pole": view.pole, "metersPerDegree": _METERS_PER_DEGREE},
        "unit": summary["unit"],
        "geodesic": summary["geodesic"],
        "metersPerUnit": frame.meters_per_unit,
        "title": _report.title(summary),
        "facts": _report.facts(summary),
        "reach": summary.get("target_radius", summary["radius"]) if summary["share"] < 1 else None,
        "bounds": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "outline": _rings(outline, digits) if study.region is not None else [],
        "cells": [_rings(area, digits) for area in areas],
        "circles": [_rings(circle, digits) for circle in view.circles(xy, radii)],
        "centers": [
            {
                "id": row["id"],
                "at": at,
                "color": color,
                "existing": row["existing"],
                "facts": list(_report.center_facts(summary, row).items()),
            }
            for row, at, color in zip(rows, shown.tolist(), colors(points), strict=True)
        ],
        "worst": view.points(frame.from_frame(np.linspace(ends[0], ends[1], 16))).tolist()
        if summary["radius"] > 0
        else None,
        "worstCenter": worst + 1,
        "solid": not flat,
    }
    for name, geometry in (
        ("excluded", study.excluded),
        ("allowed", study.allowed if "within" in summary["options"] else None),
    ):
        if geometry is not None:
            nearby = only_polygons(
                shapely.intersection(geometry, shapely.envelope(land).buffer(0.5, join_style="mitre"))
            )
            scene[name] = _rings(view.shapes([_simplified(nearby, vertices)])[0], digits)
    return scene


def _dots(view: View, xy: Array, points: Array, digits: int) -> list[float]:
    return view.points(xy[thin(points[:, :2], _MOST_DOTS)]).round(digits).ravel().tolist() if len(xy) else []


def _share_curve(result: Result) -> list[list[float]]:
    """(distance, share within it)."""
    distances, weights = result.measures.distances, result.demand.weights
    seen = np.isfinite(distances)
    if not seen.any() or distances[seen].max() == 0:
        return []
    weights = np.ones(len(distances)) if weights is None else weights
    top = min(distances[seen].max(), 2.5 * result.measures.radius or np.inf)
    counts, edges = np.histogram(distances[seen], 80, (0, top), weights=weights[seen])
    return np.column_stack([edges, np.append(0, np.cumsum(counts)) / weights.sum()]).tolist()


def _shadow_image(result: Result, view: View, bounds: list[float]) -> str:
    """The shadows as a PNG over the bounds, with its rows spaced as the map's are."""
    from PIL import Image

    assert result.shadow is not None and result.study.landscape is not None
    (grid, transform), landscape, frame = result.shadow, result.study.landscape, result.study.frame
    side = int(np.clip(3 * max(grid.shape), 200, 1100))
    steps = (np.arange(side) + 0.5) / side
    low, high = np.arcsinh(np.tan(np.radians(bounds[1::2]))) if view.kind == "earth" else bounds[1::2]
    rows = high + steps * (low - high)
    axes = np.meshgrid(
        bounds[0] + steps * (bounds[2] - bounds[0]),
        np.degrees(np.arctan(np.sinh(rows))) if view.kind == "earth" else rows,
    )
    shown = np.column_stack([axis.ravel() for axis in axes])
    xy = shown if view.kind == "plane" else Reprojection(WGS84, frame.crs)(view.to_lonlat(shown))
    stride = round(transform.a / landscape.transform.a)
    column, row = ((landscape.pixels(xy) + 0.5) // stride).astype(np.int64).T
    on_grid = (column >= 0) & (column < grid.shape[1]) & (row >= 0) & (row < grid.shape[0])
    hidden = on_grid & (grid[np.where(on_grid, row, 0), np.where(on_grid, column, 0)] == 1)
    image = Image.fromarray(hidden.reshape(side, side).astype(np.uint8))
    image.putpalette([0, 0, 0, 30, 30, 45])
    stream = io.BytesIO()
    image.save(stream, "PNG", transparency=0)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def full_scene(result: Result) -> Scene:
    """With the demand, who is left out, and the attributes of the centers."""
    study, places, served = result.study, result.demand.places, result.measures.served
    scene, view = scene_of(study, result.summary(), result.land, 30_000), View.of(study, result.land)
    digits = _digits(np.reshape(scene["bounds"], (2, 2)))
    scene["demand"] = _dots(view, places.xy[served], places.points[served], digits)
    scene["demandShown"] = study.region is None or result.has_people
    scene["leftOut"] = _dots(view, places.xy[~served], places.points[~served], digits)
    scene["leftOutShown"] = not study.is_area
    if study.sites is not None:
        scene["sites"] = _dots(view, study.sites.xy, study.sites.points, digits)
    if result.is_partial or result.has_people:
        scene["curve"] = _share_curve(result)
    if result.shadow is not None:
        scene["shadow"] = _shadow_image(result, view, scene["bounds"])
    attributes = result.attributes.iloc[:, :8]
    for center, known, row in zip(
        scene["centers"], attributes.notna().to_numpy(dtype=bool), attributes.to_numpy(dtype=object), strict=True
    ):
        center["facts"] += [
            (str(name), str(value)[:120]) for name, value in zip(attributes.columns[known], row[known], strict=True)
        ]
    return scene
