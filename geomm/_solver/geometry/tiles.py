"""Grouping points that lie close together."""

import numpy as np

from geomm._types import Array


def split_evenly(points: Array, most: int) -> Array:
    """Indices (2^depth, size ≤ most) of the leaves of a k-d tree, left to right.

    The leaves are padded to one size with indices from len(points) up, which stand for
    `index % len(points)`.
    """
    count = len(points)
    leaves = 1 << max(0, (count - 1) // most).bit_length()
    order = np.arange(leaves * -(-count // leaves))[None, :]
    columns = [np.ascontiguousarray(column[order[0] % count]) for column in points.T]
    while len(order) < leaves:
        sample = order[:, :: max(1, order.shape[1] // 64)]
        widest = np.argmax([np.ptp(column[sample], axis=1) for column in columns], axis=0)
        keys = np.empty(order.shape)
        for axis, column in enumerate(columns):
            keys[widest == axis] = column[order[widest == axis]]
        halves = np.argpartition(keys, order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)
    return order


def first_of_each(values: Array) -> Array:
    """Where each distinct value, or row, first occurs, in rising order."""
    return np.sort(np.unique(values, axis=0 if values.ndim > 1 else None, return_index=True)[1])


def grid_keys(points: Array, size: float) -> Array:
    """One integer per point, shared by the points in the same grid cell."""
    keys = np.zeros(len(points), dtype=np.int64)
    for column in points.T[::-1]:
        cells = ((column - column.min()) / size).astype(np.int64)
        keys = keys * (cells.max() + 1) + cells
    return keys


def grid_size(points: Array, most: int) -> float:
    """About the smallest cell size at which at most `most` grid cells hold a point, judged on a sample."""
    extent = max(float(np.ptp(column)) for column in points.T) or 1.0
    points = points[:: max(1, len(points) // (100_000 + 10 * most))]
    size = extent / most ** (1 / points.shape[1])
    fitting = 2 * extent
    for _ in range(12):
        count = len(np.unique(grid_keys(points, size)))
        if count <= most:
            fitting = size
            if count > 0.6 * most or size <= extent * 1e-6:
                break
        size = max(size * (count / (0.85 * most)) ** 0.5, extent * 1e-6)
    return fitting


def thin(points: Array, most: int) -> Array:
    """Indices of at most about `most` evenly spread points, outliers included."""
    if len(points) <= most:
        return np.arange(len(points))
    return first_of_each(grid_keys(points, grid_size(points, most)))


def groups(points: Array, most: int) -> Array:
    """A label from 0 for each point, shared by its neighbors: at most about `most` labels in all."""
    return np.unique(grid_keys(points, grid_size(points, most)), return_inverse=True)[1]
