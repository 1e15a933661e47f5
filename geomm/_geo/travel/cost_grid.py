"""Travel over a raster of paces, in straight moves between the centers of nearby cells."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.landscape import Georeference
from geomm._geo.travel.surface import Access
from geomm._solver.costs.dijkstra import Arcs, Connectors
from geomm._solver.costs.graph import grain_of, in_grains
from geomm._solver.costs.rows import starts_of
from geomm._types import Array

# With no wider angle between two moves, a path is under 1.5% longer than the straight line.
_WIDEST_ANGLE, _LONGEST_MOVE = math.radians(19.5), 6
# A point on a cell that cannot be crossed, as on a coast, may leave from one this many cells away.
_REACH = 2
# A part that is cut off is real if it has this share of the largest part's cells, or so many.
_REAL_SHARE, _REAL_CELLS = 0.05, 100
# Cells' sizes on the ground are measured on so many rows and columns, and interpolated.
_GAUGES = 33


def _moves(across: complex, down: complex) -> list[tuple[int, int]]:
    """Columns and rows, over half of the compass, for cells with these sides."""

    def between(first: tuple[int, int], second: tuple[int, int]) -> list[tuple[int, int]]:
        middle = first[0] + second[0], first[1] + second[1]
        turn = (second[0] * across + second[1] * down) / (first[0] * across + first[1] * down)
        if abs(np.angle(turn)) <= _WIDEST_ANGLE or max(map(abs, middle)) > _LONGEST_MOVE:
            return [first]
        return between(first, middle) + between(middle, second)

    return between((1, 0), (0, 1)) + between((0, 1), (-1, 0))


def _crossed(columns: int, rows: int) -> tuple[list[tuple[int, int]], Array]:
    """The cells that a move passes through, and its share in each."""
    cuts = np.unique([0, 1, *((k + 0.5) / abs(n) for n in (columns, rows) for k in range(abs(n)))])
    return [(round(t * columns), round(t * rows)) for t in (cuts[:-1] + cuts[1:]) / 2], np.diff(cuts)


def usable_cells(paces: Array, only_large_parts: bool) -> Array:
    """Those that can be crossed, but for scraps: small parts that lie beside a large one, or else all small parts."""
    from scipy import ndimage

    labels = ndimage.label(np.isfinite(paces))[0]
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    is_real = sizes >= min(_REAL_SHARE * sizes.max(), _REAL_CELLS)
    if not only_large_parts and not is_real[1:].all():
        is_beside = ndimage.maximum_filter(is_real[labels], 2 * _REACH + 1)
        is_real |= (np.bincount(labels[~is_beside], minlength=len(sizes)) > 0) & (sizes > 0)
    return is_real[labels]


@dataclass(frozen=True, eq=False)
class CostGrid:
    """A `Surface`. Its nodes are the cells that can be crossed, row by row."""

    grid: Georeference
    paces: Array  # the cost of a unit of length; NaN where there is no way
    usable: Array  # per cell: whether points may attach to it

    @cached_property
    def numbers(self) -> Array:
        """Per cell; -1 where there is no way."""
        is_open = np.isfinite(self.paces)
        return np.where(is_open, np.cumsum(is_open, dtype=np.int32).reshape(is_open.shape) - 1, -1)

    @cached_property
    def pixels(self) -> Array:
        """Per node."""
        return np.argwhere(np.isfinite(self.paces))[:, ::-1]

    @cached_property
    def sides(self) -> tuple[Array, Array]:
        """Each cell's steps along a row and down a column, as complex numbers in the frame's unit."""
        from scipy.ndimage import zoom

        height, width = self.paces.shape
        grid = self.grid
        axes = np.linspace(0, width - 1, _GAUGES), np.linspace(0, height - 1, _GAUGES)
        gauges = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        across, down, diagonal = (
            grid.frame.distances(grid.places(gauges - step), grid.places(gauges + step)) * 50
            for step in np.array([(0.01, 0), (0, 0.01), (0.01, 0.01)])
        )
        skew = (diagonal**2 - across**2 - down**2) / (2 * across)
        across, skew, rise = (
            zoom(values.reshape(_GAUGES, _GAUGES), (height / _GAUGES, width / _GAUGES), order=1, mode="nearest")
            for values in (across, skew, np.sqrt(down**2 - skew**2))
        )
        return across, skew + 1j * rise

    @cached_property
    def grain(self) -> float:
        across, down = self.sides
        return grain_of(4 * float(np.nansum(self.paces * (across + np.abs(down)))))

    def _move_costs(self, columns: int, rows: int, padded: Array) -> Array:
        """From every cell; NaN where it is barred."""
        height, width = self.paces.shape

        def shifted(column: int, row: int) -> Array:
            return padded[_LONGEST_MOVE + row :, _LONGEST_MOVE + column :][:height, :width]

        cells, shares = _crossed(columns, rows)
        pace = sum(share * shifted(*cell) for cell, share in zip(cells, shares, strict=True))
        costs = pace * np.abs(columns * self.sides[0] + rows * self.sides[1])
        for (left, top), (right, bottom) in pairwise(cells):
            if left != right and top != bottom:
                # Two barred cells that touch at a corner are a wall.
                costs[np.isnan(shifted(left, bottom)) & np.isnan(shifted(right, top))] = np.nan
        return in_grains(costs, self.grain)

    def arcs(self) -> Arcs:
        """Each costs the same both ways."""
        height, width = self.paces.shape
        numbers = self.numbers
        count = len(self.pixels)
        padded = np.pad(self.paces.astype(float), _LONGEST_MOVE, constant_values=np.nan)
        moves = _moves(*(complex(side[height // 2, width // 2]) for side in self.sides))
        heads = np.full((2 * len(moves), count), -1, dtype=np.int32)
        costs = np.empty((2 * len(moves), count))
        for k, (columns, rows) in enumerate(moves):
            found = self._move_costs(columns, rows, padded)
            row, column = np.nonzero(np.isfinite(found))
            first, second = numbers[row, column], numbers[row + rows, column + columns]
            heads[2 * k, first], heads[2 * k + 1, second] = second, first
            costs[2 * k, first] = costs[2 * k + 1, second] = found[row, column]
        is_open = heads.T >= 0
        return Arcs(starts_of(is_open.sum(axis=1)), heads.T[is_open], costs.T[is_open])

    def _is_usable(self, cells: Array) -> Array:
        height, width = self.paces.shape
        column, row = cells[..., 0], cells[..., 1]
        is_inside = (column >= 0) & (column < width) & (row >= 0) & (row < height)
        return is_inside & self.usable[row.clip(0, height - 1), column.clip(0, width - 1)]

    def _own_cells(self, pixels: Array, reach: int) -> tuple[Array, Array]:
        """The nearest usable cell within reach, and whether there is one."""
        cells = np.rint(pixels).astype(np.int64)
        has_one = self._is_usable(cells)
        lost = np.flatnonzero(~has_one)
        around = cells[lost, None] + np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach
        apart = np.where(self._is_usable(around), np.linalg.norm(around - pixels[lost, None], axis=2), np.inf)
        cells[lost] = around[np.arange(len(lost)), apart.argmin(axis=1)]
        has_one[lost] = apart.min(axis=1) < np.inf
        return np.where(has_one[:, None], cells, self.pixels[0]), has_one

    def access(self, points: Array, roughly: bool = False) -> Access:
        pixels = self.grid.pixels(self.grid.frame.from_frame(points))
        own, has_one = self._own_cells(pixels, 1 if roughly else _REACH)
        toward = np.where(np.abs(pixels - own) < 1e-6, 0, np.sign(pixels - own)).astype(np.int64)
        cells = own[:, None] + toward[:, None] * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
        is_on_own = np.abs(pixels - own).max(axis=1) <= 0.5
        is_open = self._is_usable(cells) & is_on_own[:, None]
        is_open[:, 0], is_open[:, 3] = has_one, is_open[:, 3] & (is_open[:, 1] | is_open[:, 2])
        column, row = np.moveaxis(np.where(is_open[:, :, None], cells, own[:, None]), 2, 0)
        offsets = np.where(toward[:, None] == 0, 0.0, pixels[:, None] - cells)
        lengths = np.abs(offsets[..., 0] * self.sides[0][row, column] + offsets[..., 1] * self.sides[1][row, column])
        # The share of the way that is in the other cell.
        other = (0.5 / np.maximum(np.abs(offsets).max(axis=2), 0.5)).clip(max=1)
        paces = other * self.paces[row, column] + (1 - other) * self.paces[row[:, :1], column[:, :1]]
        costs = np.where(is_open, in_grains(lengths * paces, self.grain), np.inf)
        return Access(
            Connectors.of(self.numbers[row, column], costs), np.where(is_on_own | ~has_one, 0.0, lengths[:, 0])
        )

    def within_cells(self, points: Array, sources: Array, most: int) -> Connectors:
        """The straight ways to each point from the nearest few sources in its own cell, which pass no cell's middle."""
        pixels, others = (self.grid.pixels(self.grid.frame.from_frame(some)) for some in (points, sources))
        which = cKDTree(others).query(pixels, range(1, min(most, len(others)) + 1))[1]
        own = np.rint(pixels).astype(np.int64)
        offsets = others[which] - pixels[:, None]
        is_open = (np.rint(others[which]) == own[:, None]).all(axis=2) & self._is_usable(own)[:, None]
        column, row = np.where(is_open.any(axis=1, keepdims=True), own, self.pixels[0]).T[:, :, None]
        lengths = np.abs(offsets[..., 0] * self.sides[0][row, column] + offsets[..., 1] * self.sides[1][row, column])
        return Connectors.of(which, np.where(is_open, in_grains(lengths * self.paces[row, column], self.grain), np.inf))

    def points_of(self, nodes: Array) -> Array:
        return self.grid.frame.to_frame(self.grid.places(self.pixels[nodes]))

    def route(self, nodes: Array, end: Array) -> Array:
        own = nodes[nodes < len(self.pixels)]
        return np.vstack([self.points_of(own), end])
