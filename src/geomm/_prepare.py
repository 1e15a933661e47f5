"""From what was read to a study: one frame, with the demand and the constraints in it."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm import _units
from geomm._errors import InfeasibleError, InputError, listing, warn
from geomm._geo import shapes
from geomm._geo.demand import CELLS_FOR_SHARES, tract_points
from geomm._geo.frame import Frame, Globe, Reprojection, geodetic_crs, ground, is_lonlat
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts
from geomm._geo.repair import dissolve
from geomm._geo.study import Places, Study
from geomm._geo.tracts import Tracts
from geomm._grids import with_population, with_terrain
from geomm._inputs import Inputs
from geomm._io.cleaning import Features, clean
from geomm._io.layer import row_name
from geomm._io.positions import lone_points
from geomm._io.select import find_column
from geomm._io.tables.columns import is_axis_name
from geomm._settings import Settings
from geomm._solver.sphere import lift
from geomm._solver.tiles import first_of_each
from geomm._types import Array

_MOST_NAMED = 1000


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


def _placed(frame: Frame, features: Features, role: str, drop_remote: bool) -> Places:
    assert features.xy is not None
    xy, attributes = features.xy, features.attributes
    if isinstance(frame, Globe):
        assert features.crs is not None
        seen = frame.is_in_view(Reprojection(features.crs, frame.geodetic).lenient(xy))
        if not (seen.all() or (drop_remote and (seen.any() or role == "--existing"))):
            k = int(seen.argmin())
            row = f"{features.name}, {row_name(attributes.index, k)}" if attributes is not None else role
            raise InputError(
                f"{row}: ({xy[k, 0]:.8g}, {xy[k, 1]:.8g}) is on the far side of the earth from the input. "
                "Check that file's CRS and the order of its columns, or remove the point."
            )
        xy, attributes = xy[seen], None if attributes is None else attributes[seen]
    if features.crs is not None and frame.crs is not None and len(xy):
        xy = np.column_stack([Reprojection(features.crs, frame.crs)(xy[:, :2]), xy[:, 2:]])
    if attributes is not None and attributes.index.name == "line":
        # A table's coordinate columns are in the geometry.
        attributes = attributes.drop(columns=list(filter(is_axis_name, attributes.columns)))
    return Places(xy, frame.to_frame(xy), attributes)


def places(frame: Frame, layers: list[Features], dimensions: int, role: str, drop_remote: bool = False) -> Places:
    """The points of all the layers, in the input's coordinates. Those beyond the horizon are dropped, or refused."""
    parts = [_placed(frame, features, role, drop_remote) for features in layers]
    if len(parts) < 2:
        return parts[0] if parts else Places(np.empty((0, dimensions)), np.empty((0, dimensions)))
    tables = [
        pd.DataFrame(index=range(len(p))) if p.attributes is None else p.attributes.convert_dtypes() for p in parts
    ]
    attributes = pd.concat(tables, ignore_index=True)
    return Places(np.vstack([p.xy for p in parts]), np.vstack([p.points for p in parts]), attributes)


def _weights(features: Features, column: str, skip_bad_rows: bool) -> Array:
    """Each part's whole feature's."""
    if features.attributes is None:
        raise InputError("weight names a column, and an array or a line has none. Give points or polygons in a table.")
    name = find_column(features.attributes, column, features.name)
    values = features.attributes[name]
    weights = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        fault = (
            f"{features.name}, {row_name(values.index, int(bad.argmax()))}: the weight {name} is missing, negative "
            f"or not a number ({_units.counted(int(bad.sum()), 'such row')} in all)."
        )
        if not skip_bad_rows:
            raise InputError(f"{fault} Correct it, set it to 0, or leave such rows out with --skip-bad-rows.")
        warn(f"{fault} Such rows are skipped.")
        weights = np.where(bad, 0.0, weights)
    if not weights.any():
        raise InputError(f"{features.name}: every weight in {name} is 0. Choose another column with --weight.")
    return weights


def _point_demand(features: Features, settings: Settings) -> tuple[Frame, Places, Array | None, dict[int, str]]:
    """The frame, the points, their weights, and the names of the lone far ones."""
    assert features.xy is not None
    for name in ("spacing", "min_area"):
        if settings.has(name):
            raise InputError(f"--{name.replace('_', '-')} applies to polygons, and the input holds points. Drop it.")
    weights, kept = None, np.arange(len(features.xy))
    if settings.weight is not None:
        weights = _weights(features, settings.weight, settings.skip_bad_rows)
        assert features.rows is not None
        # The points of one multipoint share its weight.
        weights, kept = (weights / np.bincount(features.rows)[features.rows])[weights > 0], kept[weights > 0]
    xy = features.xy[kept]

    def named(lone: Array) -> dict[int, str]:
        if features.attributes is None or not features.is_listed:
            return {}
        return {int(k): f"{features.name}, {row_name(features.attributes.index, kept[k])}" for k in lone[:_MOST_NAMED]}

    try:
        frame = new_frame(xy, features.crs, settings.planar)
    except InputError as error:
        if strays := named(lone_points(xy)):
            raise InputError(f"{error} Check {listing(strays.values(), 3)}: that lies far from the rest.") from None
        raise
    points = frame.to_frame(xy)
    return (
        frame,
        Places(xy, points),
        weights,
        named(lone_points(lift(points, frame.curvature))) if features.is_listed else {},
    )


def _inhabited(features: Features, frame: Frame, land: Geometry, settings: Settings) -> tuple[Geometry, Tracts]:
    """The part of the land where people live, and their tracts."""
    assert features.polygons is not None and settings.weight is not None
    people = _weights(features, settings.weight, settings.skip_bad_rows)
    assert features.rows is not None
    if settings.min_area is not None:
        raise InputError("--min-area would drop people that --weight counts. Drop one of them.")
    tracts = Tracts.of(frame, features.polygons, features.rows, people)
    if people.all():
        return land, tracts
    inhabited = dissolve(tracts.polygons, is_lonlat(features.crs) and not settings.planar)
    return shapes.into_frame(frame, inhabited, features.crs), tracts


def _land(
    study: Study, own: Geometry | None, inputs: Inputs, settings: Settings, demand: Array
) -> tuple[Geometry | None, Geometry | None]:
    """Where centers may stand (None: anywhere), and the excluded land nearby."""
    frame, extent = study.frame, max(float(np.linalg.norm(demand, axis=1).max()), 1e-3)

    def union(layers: list[Features], radius: float) -> Geometry:
        pieces = [
            shapes.nearby_into_frame(frame, layer.polygons, layer.crs, radius)
            for layer in layers
            if layer.polygons is not None
        ]
        return only_polygons(shapely.union_all(pieces))

    confined = own is not None and not settings.anywhere and not inputs.sites
    allowed = own if confined else None
    if not inputs.within and not inputs.exclude:
        return allowed, None
    reach = 1.1 * extent
    if study.sites is not None:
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
    features = clean(inputs.main, three_d=settings.three_d)
    land = region = demand = weights = tracts = None
    strays: dict[int, str] = {}
    if features.xy is None:
        frame, land = _region(features, settings)
        region, tracts = (land, None) if settings.weight is None else _inhabited(features, frame, land, settings)
    else:
        frame, demand, weights, strays = _point_demand(features, settings)
    dimensions = 2 if demand is None else demand.xy.shape[1]
    existing = places(frame, inputs.existing, dimensions, "--existing", one_of_many)
    sites = places(frame, inputs.sites, dimensions, "--sites", True) if inputs.sites else None
    study = Study(
        inputs.main.label or features.name, frame, region, demand, weights, existing,
        sites=sites, inputs=inputs.paths, tracts=tracts, strays=strays,
    )  # fmt: skip
    extent = shapely.get_coordinates(shapely.envelope(land)) if demand is None else demand.points
    allowed, excluded = _land(study, land, inputs, settings, extent)
    study = replace(study, allowed=allowed, excluded=excluded)
    if sites is not None:
        study = _with_allowed_sites(study)
    if settings.population is not None:
        study = with_population(study, settings.population)
    if settings.terrain is not None:
        if tracts is not None:
            xy, people, spacing = tract_points(frame, region, tracts, CELLS_FOR_SHARES, None)
            study = replace(
                study, demand=Places(xy, frame.to_frame(xy)), weights=people, cell_size=spacing * frame.scale
            )
        study = with_terrain(study, settings.terrain, settings.radius)
    return study
