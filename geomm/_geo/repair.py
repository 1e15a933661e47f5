"""From geometries as people have them to valid polygons."""

from collections.abc import Callable

import numpy as np
import shapely

from geomm._errors import InputError
from geomm._geo import lonlat
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, single_parts, valid
from geomm._types import Array
from geomm._wording import counted


def enclosed_by(lines: Array, name: str) -> Array:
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


def valid_polygons(polygons: Array, geographic: bool, repairs: list[str]) -> tuple[Array, Array]:
    """Single valid polygons, and the index that each came from."""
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
    parts, sources = single_parts(polygons)
    areal = shapely.get_type_id(parts) == 3
    return parts[areal], sources[areal]


def dissolve(polygons: Array, geographic: bool) -> Geometry:
    """One region, in a form that does not depend on the order of features or vertices."""
    if geographic:
        polygons = lonlat.gathered(polygons)
    together = only_polygons(polygons)
    return shapely.normalize(together if shapely.is_valid(together) else only_polygons(shapely.union_all(polygons)))
