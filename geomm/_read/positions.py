"""Positions that are plainly wrong: a file in other axes than it seems, a 0,0, a lone row far from the rest."""

from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InputError, listing
from geomm._geo.crs import WGS84, Reprojection, is_lonlat
from geomm._geo.lonlat import wrap
from geomm._quoting import quoted
from geomm._read.layer import Layer, Origin, row_name
from geomm._types import Array
from geomm._wording import counted

# No real neighbor of the input is misread: it would have to be this far off, and a quarter of the input's size.
_FAR_METERS = 100_000.0
# Up to so many times that, a layer could still be that of a neighboring country.
_NEIGHBORS = 5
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
        return float(self.gaps(boxes, crs).min(initial=np.inf))

    def gaps(self, boxes: Array, crs: pyproj.CRS | None) -> Array:
        """How far each of these (k, 4) boxes is from the input's; those that cannot be placed are left out."""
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
        return np.linalg.norm(np.maximum(apart, 0), axis=1)


def _swapped(layer: Layer) -> Layer:
    if layer.frame is None:
        assert layer.xy is not None
        return replace(layer, xy=np.column_stack([layer.xy[:, 1::-1], layer.xy[:, 2:]]))
    shapes = shapely.transform(layer.shapes, lambda xy: xy[:, ::-1])
    return replace(layer, frame=layer.frame.assign(**{layer.frame.geometry.name: shapes}))


def _gap_as_it_stands(boxes: Array, layer: Layer, main: Whereabouts) -> float:
    is_projected = layer.crs is not None and layer.crs.is_projected
    if is_projected and np.abs(boxes).max() <= 360 < main.size / _FAR_SIZES and main.gap(boxes, WGS84) == 0:
        # A projection's origin may lie in the region, but no real layer huddles within meters of it.
        return np.inf
    gap = main.gap(boxes[:: len(boxes) // _SAMPLE + 1], layer.crs)
    return main.gap(boxes, layer.crs) if main.is_far(gap) else gap


def _fits(gaps: Array, gap_before: float, main: Whereabouts) -> bool:
    """Where longitude and latitude are about equal, a neighbor's mirror image lands nearby by chance."""
    if main.crs is not None and gap_before < _NEIGHBORS * _far_in(main.crs):
        return bool(len(gaps) and (gaps == 0).mean() > 0.5)
    nearest = float(gaps.min(initial=np.inf))
    return nearest < gap_before / 10 and not main.is_far(nearest)


def beside_the_input(layer: Layer, main: Whereabouts) -> Layer:
    """The layer as it stands, unless it is far off and another reading puts it on the input."""
    boxes = shapely.bounds(layer.shapes)
    boxes = boxes[np.isfinite(boxes).all(axis=1) & boxes.any(axis=1)]
    if not len(boxes) or not np.isfinite(main.bounds).all():
        return layer
    gap = _gap_as_it_stands(boxes, layer, main)
    if not main.is_far(gap):
        return layer
    readings = [] if layer.axes_confirmed else [(layer.crs, True)]
    on_earth = main.crs is not None and main.crs.geodetic_crs is not None
    if on_earth and not is_lonlat(layer.crs) and layer.origin is not Origin.STATED:
        readings = [(WGS84, False), (WGS84, True), *readings]
    for crs, swap in readings:
        if _fits(main.gaps(boxes[:, [1, 0, 3, 2]] if swap else boxes, crs), gap, main):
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
            f"Give the input's with --crs, or confirm the plane with {quoted(f'{layer.name}::crs=none')}."
        )
    return layer


def _spacing(xy: Array) -> float:
    """How far the more isolated points are from their neighbors."""
    sample = np.unique(xy[:: len(xy) // _SAMPLE + 1], axis=0)
    return float(np.quantile(cKDTree(sample).query(sample, [2])[0], 0.75)) if len(sample) > 1 else 0.0


def _is_origin_stray(others: Array, crs: pyproj.CRS | None, main: Whereabouts | None) -> bool:
    if main is not None and main.is_far(main.gap(np.zeros((1, 4)), crs)) and (not len(others) or crs is not None):
        return not len(others) or np.linalg.norm(others, axis=1).min() > _far_in(crs or WGS84)
    if is_lonlat(crs) and (others % 1).any() and np.linalg.norm(others, axis=1).min() > 4 * _far_in(WGS84):
        # 0°, 0° is over 500 km out at sea. Whole degrees are a grid, which may well include it.
        return True
    if len(others) < (3 if crs is None else 2):
        return False
    gap = float(np.linalg.norm(others, axis=1).min())
    if crs is None:
        return gap > _FAR_SIZES * float(np.linalg.norm(np.ptp(others, axis=0))) > 0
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
    """Those, of at least four in a plane or in space, that are far from the bulk and alone, or a pair among many."""
    if len(points) < 4:
        return np.empty(0, dtype=np.int64)
    away = np.linalg.norm(points - np.median(points[:: len(points) // 20_000 + 1], axis=0), axis=1)
    bulk = float(np.quantile(away, 0.75, method="lower"))
    far = np.flatnonzero(away > 4 * bulk)
    outer = np.unique(points[away > 2 * bulk], axis=0)
    if not len(far) or bulk == 0:
        return far[:0]
    # Any nearer neighbor would be among the outer points, or in the bulk.
    neighbor = np.minimum(
        cKDTree(outer).query(points[far], [2 if len(points) < 8 else 3])[0][:, 0], away[far] - 2 * bulk
    )
    return far[neighbor > 2 * bulk]
