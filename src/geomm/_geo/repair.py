"""From geometries as people have them to valid polygons, or to points."""

from collections.abc import Callable

import numpy as np
import shapely

from geomm._errors import InputError, warn
from geomm._geo import lonlat
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, single_parts, valid
from geomm._types import Array
from geomm._units import counted

POINT, POLYGON = 0, 3


def _enclosed_by(lines: Array, name: str) -> Array:
    """What closed lines enclose; a ring within a ring is a hole."""
    lines = _rebuilt(lines, shapely.linestrings)
    closed = shapely.is_closed(lines)
    joined = shapely.get_parts(shapely.line_merge(shapely.union_all(lines[~closed])))
    noded = shapely.union_all(joined)
    faces, cuts, dangles, _ = shapely.polygonize_full([noded])
    if not (cuts.is_empty and dangles.is_empty):
        raise InputError(
            f"{name} holds lines, and {counted(len(cuts.geoms) + len(dangles.geoms), 'line')} among them "
            "enclose nothing. geomm needs polygons, points, or lines that close into a boundary; "
            "close them, or keep the closed ones with --select."
        )
    loops = lines[closed & (shapely.get_num_coordinates(lines) >= 4)]
    filled = shapely.polygons(_rebuilt(loops, shapely.linearrings)) if len(loops) else loops
    shapes = polygon_parts([*map(valid, filled), *(shapely.Polygon(face.exterior) for face in faces.geoms)])
    outer, inner = shapely.STRtree(shapes).query(shapes, predicate="contains_properly")
    depth = np.bincount(inner, minlength=len(shapes))
    for k in np.unique(outer[depth[outer] % 2 == 0]):
        holes = inner[(outer == k) & (depth[inner] == depth[k] + 1)]
        shapes[k] = shapely.difference(shapes[k], shapely.union_all(shapes[holes]))
    return polygon_parts(shapes[depth % 2 == 0])


def _rebuilt(lines: Array, constructor: Callable[..., Array]) -> Array:
    vertices, ids = shapely.get_coordinates(lines, return_index=True)
    return constructor(vertices, indices=ids)


def _valid_polygons(polygons: Array, geographic: bool, repairs: list[str]) -> Array:
    polygons = polygons.copy()
    crossing = 0
    for k in np.flatnonzero(lonlat.jumps(polygons)) if geographic else ():
        steps = np.abs(np.diff(shapely.get_coordinates(polygons[k].exterior)[:, 0]))
        short = lonlat.from_short_edges(polygons[k], -180.0)
        # A band or a cap drawn as a box from -180 to 180 is meant as it stands.
        if short.area > 0 and not (polygons[k].is_valid and np.count_nonzero(steps > 359.99) > 1):
            polygons[k] = short
            crossing += bool(((steps > 180) & (steps < 359.99)).any())
    if crossing:
        repairs.append(f"read {counted(crossing, 'polygon')} as crossing the antimeridian")
    broken = np.flatnonzero(~shapely.is_valid(polygons))
    if len(broken):
        repairs.append(f"repaired {counted(len(broken), 'invalid polygon')}")
        polygons[broken] = [valid(polygon) for polygon in polygons[broken]]
    return polygon_parts(polygons)


def usable_parts(
    geometries: Array, name: str, geographic: bool, repairs: list[str], keep_z: bool = False
) -> tuple[int, Array, Array]:
    """The kind (POLYGON or POINT), the parts, and for points the row of each.

    What had to be mended is reported in one warning, along with the `repairs` made while reading.
    """
    repairs = list(repairs)
    if missing := int(np.count_nonzero(shapely.is_missing(geometries) | shapely.is_empty(geometries))):
        repairs.append(f"skipped {counted(missing, 'feature')} with no geometry")
    parts, rows = single_parts(geometries)
    if not len(parts):
        raise InputError(f"{name} is empty: it holds no geometry. Check the file, the layer and the selection.")
    if not keep_z and (shapely.has_z(parts).any() or shapely.has_m(parts).any()):
        parts = shapely.force_2d(parts)
    vertices, owners = shapely.get_coordinates(parts, return_index=True)
    if (bad := ~np.isfinite(vertices).all(axis=1)).any():
        raise InputError(
            f"{name}: feature {rows[owners[bad][0]] + 1} has a coordinate that is NaN or infinite. "
            "Correct or remove it."
        )
    kinds = shapely.get_type_id(parts)
    lines = (kinds == 1) | (kinds == 2)
    if (kinds == POLYGON).any():
        kind, used = POLYGON, kinds == POLYGON
        kept = _valid_polygons(parts[used], geographic, repairs)
    elif lines.any() and (shapely.is_closed(parts[lines]).all() or not (kinds == POINT).any()):
        kind, used = POLYGON, lines
        kept = _valid_polygons(_enclosed_by(parts[lines], name), geographic, repairs)
        repairs.append(f"made polygons of {counted(int(lines.sum()), 'boundary line')}")
    else:
        kind, used = POINT, kinds == POINT
        kept = parts[used]
    for others, noun in ((lines & ~used, "line"), ((kinds == POINT) & ~used, "point")):
        if others.any():
            repairs.append(f"ignored {counted(int(others.sum()), noun)} beside the {'polygons' if kind else 'points'}")
    if not len(kept):
        raise InputError(f"{name} is empty: its shapes enclose no area. Give polygons with an area, or points.")
    if repairs:
        warn(f"{name}: {'; '.join(repairs)}.")
    return kind, kept, rows[used]


def dissolve(polygons: Array, geographic: bool) -> Geometry:
    """One region, in a form that does not depend on the order of features or vertices."""
    if geographic:
        polygons = lonlat.gathered(polygons)
    together = only_polygons(polygons)
    return shapely.normalize(together if shapely.is_valid(together) else only_polygons(shapely.union_all(polygons)))
