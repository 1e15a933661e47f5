"""Points that stand for a region: an equal-area raster, and samples of the boundary."""

import math

import numpy as np
import shapely

from geomm._errors import WARNINGS_LOCK, InputError
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry, rings
from geomm._solver.geometry.sphere import flatten, unflatten
from geomm._solver.geometry.tiles import grid_keys
from geomm._types import Array
from geomm._wording import show_length

MOST_POINTS = 10_000_000
# Raster cells on which a share of the area, or of the people in it, is estimated.
CELLS_FOR_SHARES = 150_000
# Cells in the region's bounding box, a byte each: on request, and when the spacing is chosen here.
_MOST_CELLS = 500_000_000
_USUAL_CELLS = 9_000_000


def flat(frame: Frame, geometry: Geometry) -> Geometry:
    """In equal-area coordinates."""
    if not frame.curvature:
        return geometry
    # Edges of a thousandth of the earth's radius stay straight enough.
    return shapely.transform(
        shapely.segmentize(geometry, 0.001 / math.sqrt(frame.curvature)),
        lambda points: flatten(points, frame.curvature),
    )


def default_spacing(shape: Geometry, count: float) -> float:
    """The cell size that gives about `count` cells, unless the shape is mostly boundary or mostly gaps."""
    west, south, east, north = shape.bounds
    by_box = math.sqrt((east - west) * (north - south) / _USUAL_CELLS)
    return max(math.sqrt(shape.area / count), by_box, 2 * max(east - west, north - south) / count)


def check_spacing(frame: Frame, shape: Geometry, spacing: float) -> None:
    west, south, east, north = shape.bounds
    with np.errstate(over="ignore", divide="ignore"):
        step = np.float64(spacing)
        points = shape.area / step**2 + shape.length / step
        cells = ((east - west) / step + 1) * ((north - south) / step + 1)
    if points > MOST_POINTS or cells > _MOST_CELLS:
        enough = max(
            math.sqrt(shape.area / MOST_POINTS) + shape.length / MOST_POINTS,
            math.sqrt((east - west) * (north - south) / _MOST_CELLS),
        )
        raise InputError(
            f"--spacing {show_length(spacing * frame.scale, frame.unit)} would "
            f"make {points:.2g} demand points on a raster of "
            f"{cells:.2g} cells; the limits are {MOST_POINTS:,} and {_MOST_CELLS:,}. Use at least "
            f"{show_length(1.05 * enough * frame.scale, frame.unit)}, or leave it out: "
            "the radius is exact at any spacing."
        )


def interior_points(frame: Frame, region: Geometry, shape: Geometry, spacing: float) -> Array:
    """The centers of the raster cells that lie in the region; `shape` is its flat form."""
    from rasterio.features import rasterize
    from rasterio.transform import Affine

    west, south, east, north = shape.bounds
    columns, rows = max(1, math.ceil((east - west) / spacing)), max(1, math.ceil((north - south) / spacing))
    left, top = (west + east - columns * spacing) / 2, (south + north + rows * spacing) / 2
    if shapely.get_num_coordinates(shape) > 20_000:
        shape = shapely.simplify(shape, spacing / 50, preserve_topology=False)
    if shape.is_empty:
        return np.empty((0, 2))
    # rasterio silences a warning of its own in here, which another thread's filters would undo.
    with WARNINGS_LOCK:
        transform = Affine(spacing, 0, left, 0, -spacing, top)
        with WARNINGS_LOCK:  # rasterio silences a warning of its own
            grid = rasterize([shape], (rows, columns), transform=transform, dtype="uint8")
    row, column = np.nonzero(grid)
    points = unflatten(np.column_stack([left + (column + 0.5) * spacing, top - (row + 0.5) * spacing]), frame.curvature)
    shapely.prepare(region)
    return points[shapely.intersects_xy(region, points[:, 0], points[:, 1])]


def boundary_points(region: Geometry, spacing: float) -> Array:
    """About one point per cell that the boundary passes through, and the region's outermost corners."""
    vertices = rings(shapely.segmentize(region, spacing))[0]
    hull = shapely.simplify(shapely.convex_hull(region), spacing / 50)
    corners = shapely.get_coordinates(hull)[:-1]
    vertices = np.vstack([corners, vertices])
    first = np.unique(grid_keys(vertices, 0.7 * spacing), return_index=True)[1]
    return np.vstack([corners, vertices[np.sort(first[first >= len(corners)])]])


def samples(
    frame: Frame, region: Geometry, count: float, spacing: float | None, boundary: bool = True
) -> tuple[Array, float]:
    """Demand points in the frame, and their spacing in the frame's units."""
    shape = flat(frame, region)
    if spacing is None:
        spacing = default_spacing(shape, count)
    else:
        check_spacing(frame, shape, spacing)
    points = interior_points(frame, region, shape, spacing)
    if boundary or not len(points):
        points = np.vstack([points, boundary_points(region, spacing)])
    return points, spacing
