"""From what was read to a study: one frame, with the demand and the constraints in it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm import _units
from geomm._errors import InfeasibleError, InputError
from geomm._geo import shapes
from geomm._geo.frame import Frame, Globe, Reprojection, geodetic_crs, ground, is_lonlat
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts
from geomm._geo.repair import dissolve
from geomm._geo.study import Places, Study
from geomm._grids import with_population, with_terrain
from geomm._inputs import Features, Inputs, clean
from geomm._io.select import find_column
from geomm._settings import Settings
from geomm._solver.tiles import first_of_each
from geomm._types import Array


def is_geodesic(crs: pyproj.CRS | None, planar: bool) -> bool:
    return crs is not None and crs.geodetic_crs is not None and not planar


def new_frame(xy: Array, crs: pyproj.CRS | None, planar: bool, longitudes: Array | None = None) -> Frame:
    """`longitudes` show whether the input counts them from -180 or from 0."""
    if xy.shape[1] == 3 or not is_geodesic(crs, planar):
        return Frame(xy, crs)
    assert crs is not None
    longitudes = xy[:, 0] if longitudes is None else longitudes
    west = -180.0
    if is_lonlat(crs) and (longitudes.max() > 180.001 or longitudes.min() < -180.001):
        west = 0.0 if longitudes.min() >= 0 else math.floor(longitudes.min() / 90) * 90.0
    return Globe(xy, crs, west)


def part_areas(parts: Array, crs: pyproj.CRS | None, planar: bool) -> Array:
    """In square meters on the ground, or in the plane's unit."""
    if crs is None or not is_geodesic(crs, planar):
        return shapely.area(parts)
    bounds = shapely.bounds(parts)
    dense = shapely.segmentize(parts, np.maximum((bounds[:, 2:] - bounds[:, :2]).max(axis=1) / 200, 1e-12))
    placed, geod = (
        shapely.orient_polygons(shapely.transform(dense, Reprojection(crs, geodetic_crs(crs)))),
        ground(crs),
    )
    return np.array([abs(geod.geometry_area_perimeter(part)[0]) for part in placed])


def _without_small_parts(region: Geometry, features: Features, settings: Settings) -> Geometry:
    plane = Frame(np.zeros((1, 2)), features.crs)
    unit, meters = ("m", 1.0) if is_geodesic(features.crs, settings.planar) else (plane.unit, plane.meters_per_unit)
    parts = polygon_parts(region)
    areas = part_areas(parts, features.crs, settings.planar)
    large = areas >= _units.area(settings.min_area, "--min-area", meters)
    if not large.any():
        raise InputError(
            f"--min-area leaves the region empty: its largest part is {_units.show_area(areas.max(), unit)}. "
            "Use a smaller value."
        )
    return only_polygons(parts[large])


def _region(features: Features, settings: Settings) -> tuple[Frame, Geometry]:
    assert features.polygons is not None
    crs = features.crs
    region = dissolve(features.polygons, is_lonlat(crs) and not settings.planar)
    if settings.min_area is not None:
        region = _without_small_parts(region, features, settings)
    west, south, east, north = region.bounds
    outline = shapely.get_coordinates(shapely.segmentize(region, max(east - west, north - south) / 100))
    frame = new_frame(outline, crs, settings.planar, shapely.total_bounds(features.polygons)[::2])
    region = shapes.into_frame(frame, region, crs)
    if region.is_empty:
        raise InputError(
            f"{features.name} is empty: its shapes enclose no area. Give polygons with an area, or points."
        )
    return frame, region


def places(frame: Frame, features: Features | None, dimensions: int, role: str, drop_remote: bool = False) -> Places:
    """Points in the input's coordinates. Those beyond the horizon are dropped, or else refused."""
    if features is None:
        return Places(np.empty((0, dimensions)), np.empty((0, dimensions)))
    assert features.xy is not None
    xy, attributes = features.xy, features.attributes
    if isinstance(frame, Globe):
        assert features.crs is not None
        seen = frame.is_in_view(Reprojection(features.crs, frame.geodetic).lenient(xy))
        if not (seen.all() or (drop_remote and (seen.any() or role == "--existing"))):
            x, y = xy[~seen][0]
            raise InputError(
                f"{role}: ({x:.8g}, {y:.8g}) is on the far side of the earth from the input. "
                "Check that file's CRS and the order of its columns, or remove the point."
            )
        xy, attributes = xy[seen], None if attributes is None else attributes[seen]
    if features.crs is not None and frame.crs is not None and len(xy):
        xy = np.column_stack([Reprojection(features.crs, frame.crs)(xy[:, :2]), xy[:, 2:]])
    return Places(xy, frame.to_frame(xy), attributes)


def _weights(features: Features, layer: Any, column: str) -> Array:
    if features.attributes is None:
        raise InputError("weight names a column, and an array has none. Give a GeoDataFrame or a DataFrame.")
    name = find_column(layer, column, features.name)
    values = features.attributes[name]
    weights = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        where = (
            f"line {values.index[bad][0]}" if values.index.name == "line" else f"feature {np.flatnonzero(bad)[0] + 1}"
        )
        raise InputError(
            f"{features.name}, {where}: the weight {name} is missing, negative or not a number "
            f"({_units.counted(int(bad.sum()), 'such row')} in all). Correct it, or set it to 0."
        )
    if not weights.any():
        raise InputError(f"{features.name}: every weight in {name} is 0. Choose another column with --weight.")
    if values.index.name != "line" and len(values) > len(layer) and layer.index.is_unique:
        # The points of one multipoint share its weight.
        weights = weights / values.index.map(values.index.value_counts()).to_numpy()
    return weights


def _land(study: Study, inputs: Inputs, settings: Settings, demand: Array) -> tuple[Geometry | None, Geometry | None]:
    """Where centers may stand (None: anywhere), and the excluded land nearby."""
    frame, extent = study.frame, max(float(np.linalg.norm(demand, axis=1).max()), 1e-3)

    def union(layers: list[Features], radius: float) -> Geometry:
        pieces = [
            shapes.nearby_into_frame(frame, layer.polygons, layer.crs, radius)
            for layer in layers
            if layer.polygons is not None
        ]
        return only_polygons(shapely.union_all(pieces))

    confined = study.region is not None and not settings.anywhere and inputs.sites is None
    allowed = study.region if confined else None
    if not inputs.within and not inputs.exclude:
        return allowed, None
    reach = 1.1 * extent
    if inputs.sites is not None and study.sites is not None:
        reach = max(reach, 1.1 * float(np.linalg.norm(study.sites.points, axis=1).max()))
    # Look farther out until some land is left; then no useful land lies over three times as far.
    for radius in (3.3 * reach * 8.0**k for k in range(16)):
        excluded = union(inputs.exclude, radius)
        base = union(inputs.within, radius) if inputs.within else allowed or shapes.view(frame, 0.99 * radius)
        left = only_polygons(shapely.difference(base, excluded))
        # Two outlines of one shape leave slivers between them, which are no land.
        if left.area < 4 * frame.tolerance * left.length:
            left = shapely.Polygon()
        if (
            radius * frame.curvature**0.5 > 100
            or (confined and not inputs.within)
            or (not left.is_empty and left.distance(shapely.Point(0, 0)) < radius / 3)
        ):
            break
    if left.is_empty:
        cause = (
            "--within has no land on this side of the earth"
            if base.is_empty
            else f"--exclude covers all of {'--within' if inputs.within else 'the region'}"
        )
        raise InfeasibleError(
            f"No land is left for a center: {cause}. "
            f"Allow more land{', or use --anywhere' * (confined and not inputs.within)}."
        )
    return left, None if excluded.is_empty else excluded


def _with_allowed_sites(study: Study) -> Study:
    assert study.sites is not None
    sites = study.sites
    kept = first_of_each(sites.points)
    if study.allowed is not None:
        shapely.prepare(study.allowed)
        kept = kept[shapely.dwithin(study.allowed, shapely.points(sites.points[kept]), study.frame.tolerance)]
        if not len(kept):
            raise InfeasibleError(
                "No site is left: --exclude and --within rule out all of --sites. Allow more land, or add sites."
            )
    return replace(study, sites=sites.take(kept))


def prepare(inputs: Inputs, settings: Settings, one_of_many: bool = False) -> Study:
    """With `one_of_many`, the other layers are expected to reach far beyond this input."""
    features = clean(inputs.main, settings.three_d)
    region, demand, weights = None, None, None
    if features.xy is None:
        if settings.weight is not None:
            raise InputError(
                "--weight needs points, and the input holds polygons. "
                "Give their centroids, or a raster with --population."
            )
        frame, region = _region(features, settings)
    else:
        for name in ("spacing", "min_area"):
            if settings.has(name):
                raise InputError(
                    f"--{name.replace('_', '-')} applies to polygons, and the input holds points. Drop it."
                )
        xy = features.xy
        if settings.weight is not None:
            weights = _weights(features, inputs.main.frame, settings.weight)
            xy, weights = xy[weights > 0], weights[weights > 0]
        frame = new_frame(xy, features.crs, settings.planar)
        demand = Places(xy, frame.to_frame(xy))
    dimensions = 2 if demand is None else demand.xy.shape[1]
    existing = places(frame, inputs.existing, dimensions, "--existing", one_of_many)
    sites = None if inputs.sites is None else places(frame, inputs.sites, dimensions, "--sites", True)
    study = Study(
        inputs.main.label or features.name, frame, region, demand, weights, existing, sites=sites, inputs=inputs.paths
    )
    extent = shapely.get_coordinates(shapely.envelope(region)) if demand is None else demand.points
    allowed, excluded = _land(study, inputs, settings, extent)
    study = replace(study, allowed=allowed, excluded=excluded)
    if sites is not None:
        study = _with_allowed_sites(study)
    if settings.population is not None:
        study = with_population(study, settings.population)
    if settings.terrain is not None:
        study = with_terrain(study, settings.terrain, settings.radius)
    return study
