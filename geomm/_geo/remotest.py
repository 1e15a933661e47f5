"""The spots of a region that are farthest from their k-th nearest center.

That distance changes no faster than one moves, so a square whose middle is near enough holds no farther spot. The
others are quartered, until they are a millionth of the distance across.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from geomm._geo.frames import Frame
from geomm._geo.metric import metric_of
from geomm._geo.polygons import Geometry
from geomm._solver.costs.straight import ranked_at
from geomm._types import Array

# For the farthest spot of all, and for those of the other centers.
PRECISION, _FOR_OTHERS = 1e-6, 1e-3
# A spot's number holds its place on a grid of this many steps a side.
_STEPS = 2**26
_FIRST_SIDE, _MOST_SQUARES = 32, 60_000
_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


@dataclass(frozen=True, eq=False)
class Remotest:
    """The solver's `Area`."""

    frame: Frame
    region: Geometry

    @property
    def _grid(self) -> tuple[Array, float]:
        low, high = np.reshape(self.region.bounds, (2, 2))
        return low, float((high - low).max()) / _STEPS

    def points_of(self, spots: Array) -> Array:
        corner, step = self._grid
        return corner + step * np.column_stack(np.divmod(spots, _STEPS))

    def _touching(self, middles: Array, half: int) -> Array:
        corner, step = self._grid
        points = corner + step * middles
        touches = shapely.intersects_xy(self.region, *points.T)
        outer = points[~touches]
        touches[~touches] = shapely.intersects(
            self.region, shapely.box(*(outer - half * step).T, *(outer + half * step).T)
        )
        return middles[touches]

    def _moved_onto_region(self, spots: Array) -> Array:
        corner, step = self._grid
        lines = shapely.shortest_line(self.region, shapely.points(self.points_of(spots)))
        return np.rint((shapely.get_coordinates(lines)[::2] - corner) / step).clip(0, _STEPS - 1) @ (_STEPS, 1)

    def remotest(self, centers: Array, rank: int) -> tuple[Array, Array]:
        shapely.prepare(self.region)
        corner, step = self._grid
        metric = metric_of(self.frame)
        half = _STEPS // _FIRST_SIDE // 2
        middles = half * (2 * np.argwhere(np.ones((_FIRST_SIDE, _FIRST_SIDE))) + 1)
        positions = metric.positions(centers)
        spots = np.zeros(len(centers))
        surely = np.full(len(centers), -np.inf)
        found = np.full(len(centers), -1.0)
        while len(middles := self._touching(middles, half)):
            ranked = ranked_at(metric, metric.positions(corner + step * middles), positions, rank)
            lengths, owners = (both[:, -1] for both in ranked)
            reach = 1.42 * half * step * self.frame.scale
            np.maximum.at(surely, owners, lengths - reach)
            best = np.flatnonzero(lengths - reach == surely[owners])
            spots[owners[best]], found[owners[best]] = middles[best] @ (_STEPS, 1), lengths[best]
            if half == 1 or reach < PRECISION * surely.max():
                break
            open_ones = np.flatnonzero(
                lengths + reach > (surely[owners] if reach > _FOR_OTHERS * surely.max() else surely.max())
            )
            half = half // 2
            open_ones = open_ones[np.argsort(-lengths[open_ones], kind="stable")[:_MOST_SQUARES]]
            middles = (middles[open_ones, None] + half * _QUARTERS).reshape(-1, 2)
        # A center that only a coarse square had at that rank serves nothing.
        serves = found - surely < 2 * _FOR_OTHERS * surely.max()
        # The middle of a rough square may lie outside the region, and no bound may rest on such a spot.
        is_rough = serves & (found - surely > PRECISION * surely.max()) & (found < found.max())
        if len(off := np.flatnonzero(is_rough & ~shapely.intersects_xy(self.region, *self.points_of(spots).T))):
            spots[off] = self._moved_onto_region(spots[off])
            found[off] = ranked_at(metric, metric.positions(self.points_of(spots[off])), positions, rank)[0][:, -1]
        return spots, np.where(serves, found, -1.0)
