"""Service areas with terrain: the land goes to the nearest mast that sees it, and if none does to the nearest."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._errors import WARNINGS_LOCK
from geomm._geo.landscape import Shadow
from geomm._geo.polygons import only_polygons, valid
from geomm._types import Array

# In pixels. Edges this short stay straight between the frame and the elevation model.
_LONGEST_EDGE = 8.0


def _handed_over(areas: Array, patches: Array, takers: Array) -> Array:
    """The areas, after each of the patches has gone to its taker. No two patches of one taker share an edge."""
    land, areas = shapely.union_all(areas), areas.copy()
    for taker in np.unique(takers):
        patch = only_polygons(shapely.intersection(valid(shapely.multipolygons(patches[takers == taker])), land))
        for giver in np.flatnonzero(shapely.intersects(shapely.envelope(areas), shapely.envelope(patch))):
            areas[giver] = only_polygons(shapely.difference(areas[giver], patch))
        areas[taker] = only_polygons(shapely.union(areas[taker], patch))
    return areas


def _with_pixels(areas: Array, masts: Array) -> Array:
    from rasterio.features import shapes
    from rasterio.transform import Affine

    with WARNINGS_LOCK:
        traced = list(shapes(masts, masts >= 0, transform=Affine.translation(-0.5, -0.5)))
    patches = np.array([shapely.geometry.shape(shape) for shape, _ in traced])
    return _handed_over(areas, patches, np.array([mast for _, mast in traced], dtype=np.int64))


def _with_points(areas: Array, pixels: Array, masts: Array) -> Array:
    """Sight differs within a pixel, so a point that is still in a rival's area gets a square of its own."""
    shapely.prepare(areas)
    astray = np.flatnonzero(masts >= 0)
    astray = astray[~shapely.contains_xy(areas[masts[astray]], *pixels[astray].T)]
    if not len(astray):
        return areas
    spots, first = np.unique(pixels[astray], axis=0, return_index=True)
    apart = cKDTree(np.unique(pixels, axis=0)).query(spots, [2], p=np.inf)[0]
    half = 0.45 * np.minimum(apart, 1.0)
    return _handed_over(areas, shapely.box(*(spots - half).T, *(spots + half).T), masts[astray][first])


def sight_areas(nearest: Array, shadow: Shadow, xy: Array, masts: Array) -> Array:
    """From the areas that are `nearest` to each mast. Each point is in that of its own mast, unless that is -1."""
    assert shadow.masts is not None
    grid, frame = shadow.grid, shadow.grid.frame
    step = np.linalg.norm(np.diff(frame.to_frame(grid.places(np.eye(2))), axis=0))
    # In pixels, neighbors share their edges exactly.
    areas = shapely.transform(
        shapely.segmentize(nearest, _LONGEST_EDGE * step), lambda p: grid.pixels(frame.from_frame(p))
    )
    areas = _with_pixels(np.array([valid(area) for area in areas]), shadow.masts)
    areas = _with_points(areas, grid.pixels(xy), masts)
    areas = shapely.transform(shapely.segmentize(areas, _LONGEST_EDGE), lambda p: frame.to_frame(grid.places(p)))
    return np.array([valid(area) for area in areas])
