"""Positions that are plainly wrong: a file in other axes than it seems, a 0,0, a lone row far from the rest."""

from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InputError, listing
from geomm._geo.frame import WGS84, Reprojection, is_lonlat
from geomm._geo.lonlat import wrap
from geomm._io.layer import Layer, Origin, row_name
from geomm._types import Array
from geomm._units import counted

# No real neighbor of the input is misread: it would have to be this far off, and a quarter of the input's size.
_FAR_METERS = 100_000.0
# Without a unit, only a multiple of the data's own size can say what is far.
_FAR_SIZES = 10
_METERS_PER_DEGREE = 111_000.0
_SAMPLE = 2000


def _far_in(crs: pyproj.CRS) -> float:
    return _FAR_METERS / (_METERS_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """Where the input lies, in its own CRS."""

    crs: pyproj.CRS | None
    bounds: Array

    @property
    def size(self) -> float:
        return float(np.hypot(*(self.bounds[2:] - self.bounds[:2])))

    def is_far(self, gap: float) -> bool:
        if self.crs is None:
            return gap > _FAR_SIZES * self.size > 0
        return gap > max(self.size / 4, _far_in(self.crs))

    def gap(self, boxes: Array, crs: pyproj.CRS | None) -> float:
        """How far the nearest of these (k, 4) boxes is from the input's."""
        corners = boxes[:, [0, 1, 2, 1, 2, 3, 0, 3] if (boxes[:, :2] != boxes[:, 2:]).any() else [0, 1]].reshape(-1, 2)
        if is_lonlat(crs):
            corners = np.where(np.abs(corners) <= [360.001, 90.001], corners, np.inf)
        if crs is not None and self.crs is not None:
            corners = Reprojection(crs, self.crs).lenient(corners)
        moved = corners.reshape(len(boxes), -1, 2)
        moved = moved[np.isfinite(moved).all(axis=(1, 2))]
        middle = (moved.min(axis=1) + moved.max(axis=1)) / 2 - (self.bounds[:2] + self.bounds[2:]) / 2
        if is_lonlat(self.crs):
            middle[:, 0] = wrap(middle[:, 0])
        apart = np.abs(middle) - (np.ptp(moved, axis=1) + self.bounds[2:] - self.bounds[:2]) / 2
        return float(np.linalg.norm(np.maximum(apart, 0), axis=1).min(initial=np.inf))


def _swapped(layer: Layer) -> Layer:
    if layer.frame is None:
        assert layer.xy is not None
        return replace(layer, xy=np.column_stack([layer.xy[:, 1::-1], layer.xy[:, 2:]]))
    shapes = shapely.transform(layer.shapes, lambda xy: xy[:, ::-1])
    return replace(layer, frame=layer.frame.assign(**{layer.frame.geometry.name: shapes}))


def beside_the_input(layer: Layer, main: Whereabouts) -> Layer:
    """The layer as it stands, unless it is far off and another reading puts it on the input."""
    boxes = shapely.bounds(layer.shapes)
    boxes = boxes[np.isfinite(boxes).all(axis=1) & boxes.any(axis=1)]
    if not len(boxes) or not np.isfinite(main.bounds).all():
        return layer
    if not main.is_far(main.gap(boxes[:: len(boxes) // _SAMPLE + 1], layer.crs)):
        return layer
    if not main.is_far(gap := main.gap(boxes, layer.crs)):
        return layer
    readings = [] if layer.axes_confirmed else [(layer.crs, True)]
    on_earth = main.crs is not None and main.crs.geodetic_crs is not None
    if on_earth and not is_lonlat(layer.crs) and layer.origin is not Origin.STATED:
        readings += [(WGS84, False), (WGS84, True)]
    for crs, swap in readings:
        other_gap = main.gap(boxes[:, [1, 0, 3, 2]] if swap else boxes, crs)
        if other_gap < gap / 10 and not main.is_far(other_gap):
            changes = ["as WGS 84 longitude and latitude"] if crs is not layer.crs else []
            changes += ["with its two axes swapped"] if swap else []
            remedy = "::x= and ::y=" if swap and layer.is_table else "::crs="
            repair = (
                f"as it stands it lies far from the input, so it is read {', '.join(changes)}, which fits "
                f"({remedy} after a file's name overrides that)"
            )
            return replace(_swapped(layer) if swap else layer, crs=crs, repairs=[*layer.repairs, repair])
    if main.crs is None and layer.origin is Origin.DEFAULT and np.abs(boxes).max() <= 180:
        raise InputError(
            f"{layer.name} is in longitude and latitude, and lies far from the input, which has no CRS to match it to. "
            f"Give the input's with --crs, or confirm the plane with {layer.name}::crs=none."
        )
    return layer


def _spacing(xy: Array) -> float:
    """How far the more isolated points are from their neighbors."""
    sample = np.unique(xy[:: len(xy) // _SAMPLE + 1], axis=0)
    return float(np.quantile(cKDTree(sample).query(sample, [2])[0], 0.75)) if len(sample) > 1 else 0.0


def _is_origin_stray(others: Array, crs: pyproj.CRS | None, main: Whereabouts | None) -> bool:
    if main is not None and main.is_far(main.gap(np.zeros((1, 4)), crs)) and (not len(others) or crs is not None):
        return not len(others) or np.linalg.norm(others, axis=1).min() > _far_in(crs or WGS84)
    if len(others) < (3 if crs is None else 2):
        return False
    gap = float(np.linalg.norm(others, axis=1).min())
    if crs is None:
        return gap > _FAR_SIZES * float(np.linalg.norm(np.ptp(others, axis=0))) > 0
    # 0°, 0° is over 500 km out at sea.
    return gap > max(4 * _far_in(crs), 3 * _spacing(others))


def without_null_island(layer: Layer, main: Whereabouts | None = None) -> Layer:
    """Exports write 0,0 where they have no position."""
    if layer.frame is None or layer.origin is Origin.BARE:
        return layer
    boxes = shapely.bounds(layer.shapes)
    at_origin = ~boxes.any(axis=1)
    if not at_origin.any():
        return layer
    others = boxes[~at_origin & np.isfinite(boxes).all(axis=1), :2]
    if is_lonlat(layer.crs):
        others[:, 0] = wrap(others[:, 0])
    if not _is_origin_stray(others, layer.crs, main):
        return layer
    names = listing([row_name(layer.frame.index, k) for k in np.flatnonzero(at_origin).tolist()], 8)
    repair = f"skipped {counted(int(at_origin.sum()), 'row')} at 0,0, which stands for a missing position ({names})"
    return replace(layer, frame=layer.frame[~at_origin], repairs=[*layer.repairs, repair])


def lone_points(points: Array) -> Array:
    """Those, of at least five in a plane or in space, that are far from the bulk and from any other."""
    if len(points) < 5:
        return np.empty(0, dtype=np.int64)
    away = np.linalg.norm(points - np.median(points[:: len(points) // 20_000 + 1], axis=0), axis=1)
    bulk = float(np.quantile(away, 0.75, method="lower"))
    far = np.flatnonzero(away > 4 * bulk)
    outer = np.unique(points[away > 2 * bulk], axis=0)
    if not len(far) or bulk == 0:
        return far[:0]
    # Any nearer neighbor would be among the outer points, or in the bulk.
    neighbor = np.minimum(cKDTree(outer).query(points[far], [2])[0][:, 0], away[far] - 2 * bulk)
    return far[neighbor > 2 * bulk]
