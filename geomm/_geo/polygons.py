"""Small operations on polygons."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import shapely

from geomm._types import Array

Geometry: TypeAlias = shapely.Geometry


def single_parts(geometries: Geometry | Sequence[Geometry] | Array) -> tuple[Array, Array]:
    """All points, lines and polygons, however deeply nested, and the index that each came from."""
    # A copy, since shapely 2.1.1 refuses an array that is read-only, as pandas' views are.
    parts, sources = shapely.get_parts(np.array(geometries, dtype=object), return_index=True)
    while (shapely.get_type_id(parts) >= 4).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        sources = sources[inner]
    real = ~shapely.is_empty(parts)
    return parts[real], sources[real]


def polygon_parts(geometries: Geometry | Sequence[Geometry] | Array) -> Array:
    parts = single_parts(geometries)[0]
    return parts[shapely.get_type_id(parts) == 3]


def only_polygons(geometry: Geometry) -> Geometry:
    """Without the points and lines that clipping leaves, which no shapefile of polygons holds."""
    parts = polygon_parts(geometry)
    return shapely.Polygon() if not len(parts) else parts[0] if len(parts) == 1 else shapely.multipolygons(parts)


def valid(geometry: Geometry) -> Geometry:
    if shapely.is_valid(geometry):
        return geometry
    return only_polygons(shapely.make_valid(geometry, method="structure", keep_collapsed=False))


def without_slivers(geometry: Geometry, width: float) -> Geometry:
    """With the holes filled that are, on average, narrower than this."""
    loops, owners = shapely.get_rings(polygon_parts(geometry), return_index=True)
    is_kept = np.diff(owners, prepend=-1) > 0
    is_kept[~is_kept] = 2 * shapely.area(shapely.polygons(loops[~is_kept])) >= width * shapely.length(loops[~is_kept])
    return (
        geometry if is_kept.all() else valid(only_polygons(shapely.polygons(loops[is_kept], indices=owners[is_kept])))
    )


def overlay(shapes: Array, polygons: Array) -> tuple[Array, Array, Array]:
    """What each of the shapes shares with each of these single polygons, and the positions of both.

    A union of census areas has thousands of holes, so a shape meets only those that are near it.
    """
    loops, owners = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(owners, prepend=-1) > 0
    shells, holes, owners = loops[is_shell], loops[~is_shell], owners[~is_shell]
    polygon, shape = shapely.STRtree(shapes).query(shapely.polygons(shells), predicate="intersects")
    tree, pieces = shapely.STRtree(holes), np.empty(len(shape), dtype=object)
    for k, (own, whole) in enumerate(zip(shapes[shape], polygon, strict=True)):
        near = tree.query(own)
        pieces[k] = shapely.intersection(own, shapely.Polygon(shells[whole], list(holes[near[owners[near] == whole]])))
    return pieces, shape, polygon


def rings(geometry: Geometry) -> tuple[Array, Array, Array]:
    """The vertices of all rings, the ring of each vertex, and the polygon of each ring."""
    loops, polygon_ids = shapely.get_rings(polygon_parts(geometry), return_index=True)
    vertices, ring_ids = shapely.get_coordinates(loops, return_index=True)
    return vertices, ring_ids, polygon_ids


def from_rings(vertices: Array, ring_ids: Array, polygon_ids: Array) -> Geometry:
    return only_polygons(shapely.polygons(shapely.linearrings(vertices, indices=ring_ids), indices=polygon_ids))


def subdivide(vertices: Array, ring_ids: Array, pieces_needed: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
    """Split edges evenly, and split the pieces again, until `pieces_needed` is content with each."""
    doubtful = np.append(ring_ids[:-1] == ring_ids[1:], False)
    for _ in range(8):
        edges = np.flatnonzero(doubtful)
        pieces = np.ones(len(vertices), dtype=np.int64)
        pieces[edges] = np.clip(np.ceil(np.nan_to_num(pieces_needed(vertices[edges], vertices[edges + 1]))), 1, 32)
        if pieces.max() == 1 or len(vertices) > 20_000_000:
            break
        source = np.repeat(np.arange(len(vertices)), pieces)
        along = (np.arange(len(source)) - (np.cumsum(pieces) - pieces)[source]) / pieces[source]
        following = vertices[np.minimum(source + 1, len(vertices) - 1)]
        vertices = vertices[source] + along[:, None] * (following - vertices[source])
        ring_ids, doubtful = ring_ids[source], pieces[source] > 1
    return vertices, ring_ids


def off_line(start: Array, end: Array, middle: Array) -> Array:
    """How far each middle point lies from its segment."""
    along = end - start
    t = np.einsum("ij,ij->i", middle - start, along) / np.maximum(np.einsum("ij,ij->i", along, along), 1e-300)
    return np.linalg.norm(middle - start - np.clip(t, 0, 1)[:, None] * along, axis=1)
