"""The farthest points of a region from a layout, exactly."""

import itertools

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.frames import Frame, Globe
from geomm._solver.continuous.local.survey import EVERY, new_survey, survey
from geomm._solver.geometry.outline import WALLS_PER_CENTER, Outline, find_walls, holds, move_inside
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.tiles import first_of_each
from geomm._types import Array


def farthest_points(frame: Frame, outline: Outline, centers: Array) -> tuple[Array, Array, Array]:
    """Points of the region that include each center's farthest, their centers, and their distances in the plan's unit.

    Centers and points are in the frame.
    """
    found = new_survey(len(centers))
    centers = np.ascontiguousarray(centers)
    radius = survey(found, outline, frame.curvature, centers, 0.0, 1.0, EVERY)[0]
    doubt = 4 * frame.unevenness(frame.length(radius)) + 1e-12
    rows = survey(found, outline, frame.curvature, centers, 0.0, 1 - doubt, EVERY)[1]
    near = found.distances[:rows] >= (1 - doubt) * found.radii[found.owners[:rows, 0]]
    spots, cell = found.spots[:rows, :2][near], found.owners[:rows, 0][near]
    if not isinstance(frame, Globe):
        return spots, cell, found.distances[:rows][near] * frame.scale
    return _on_ellipsoid(frame, outline, centers, frame.unproject(centers), spots, cell, doubt)


def _on_ellipsoid(
    globe: Globe, outline: Outline, points: Array, centers: Array, spots: Array, cell: Array, doubt: float
) -> tuple[Array, Array, Array]:
    """Move the sphere's Voronoi vertices and crossings to where the geodesics are equal.

    Every center that nearly ties at a spot takes part, since the ellipsoid may break the tie otherwise.
    """
    # Each cell that meets at a vertex has listed it.
    all_spots = spots
    _, first, copy_of = np.unique(spots.round(13) @ [1, 1j], return_index=True, return_inverse=True)
    spots, distinct = spots[first], first_of_each(points)
    ranks = list(range(1, min(5, len(distinct)) + 1))
    chords, nearby = cKDTree(lift(points[distinct], globe.curvature)).query(lift(spots, globe.curvature), ranks)
    nearby, tied = distinct[nearby], chords <= chords[:, :1] * (1 + doubt) + 1e-12
    trials, origins = [spots], [np.arange(len(spots))]
    on_boundary = _onto_boundary(outline, spots, 0.01 * float(chords[:, 0].max()) + 1e-9)[1].any(axis=1)
    # Each of Newton's steps squares the error, which starts at the doubt.
    steps = 1 if doubt < 1e-4 else 3
    for size, settle, may_move in ((3, _equidistant_inside, True), (2, _equidistant_on_boundary, on_boundary)):
        for group in itertools.combinations(range(len(ranks)), size):
            if len(rows := np.flatnonzero(tied[:, group].all(axis=1) & may_move)):
                trials.append(
                    settle(globe, outline, spots[rows], centers[nearby[rows][:, group]], chords[rows, 0], steps)
                )
                origins.append(rows)
    trial, origin = np.vstack(trials), np.concatenate(origins)
    # A trial moves by a tenth of the radius at most, so a center much farther off cannot come to serve it.
    row, rank = np.nonzero((chords <= 1.3 * chords[:, :1] + 1e-12)[origin])
    meters = np.full((len(trial), len(ranks)), np.inf)
    meters[row, rank] = globe.geodesics(globe.unproject(trial)[row], centers[nearby[origin][row, rank]])
    least = meters.min(axis=1, keepdims=True)
    serves = meters <= least * (1 + 1e-9) + 1e-6
    row, rank = np.nonzero(serves)
    # A center whose cell is a sliver keeps the sphere's point, so that it is not left with none.
    lost = ~np.isin(cell, nearby[origin][row, rank])
    return (
        np.vstack([trial[row], all_spots[lost]]),
        np.concatenate([nearby[origin][row, rank], cell[lost]]),
        np.concatenate([least[row, 0], least[copy_of[lost], 0]]),
    )


def _geodesics(globe: Globe, spots: Array, centers: Array) -> Array:
    """From each spot to each of its (spot, k, 2) centers."""
    starts = np.repeat(globe.unproject(spots), centers.shape[1], axis=0)
    return globe.geodesics(starts, centers.reshape(-1, 2)).reshape(centers.shape[:2])


def _imbalance(globe: Globe, spots: Array, centers: Array) -> Array:
    meters = _geodesics(globe, spots, centers)
    return meters[:, 1:] - meters[:, :1]


def _equidistant_inside(globe: Globe, outline: Outline, spots: Array, centers: Array, size: Array, steps: int) -> Array:
    """Newton's method for the point equally far from three centers; the spot stays if that is outside."""
    moved, h = spots, 1e-5 * size[:, None] + 1e-12
    for _ in range(steps):
        error = _imbalance(globe, moved, centers)
        (a, c), (b, d) = (((_imbalance(globe, moved + h * axis, centers) - error) / h).T for axis in np.eye(2))
        with np.errstate(divide="ignore", invalid="ignore"):
            step = (
                np.column_stack([b * error[:, 1] - d * error[:, 0], c * error[:, 0] - a * error[:, 1]])
                / (a * d - b * c)[:, None]
            )
        moved = moved + np.clip(np.nan_to_num(step), -0.1 * size[:, None], 0.1 * size[:, None])
    return np.where(holds(outline, moved)[:, None], moved, spots)


def _onto_boundary(outline: Outline, spots: Array, reach: float) -> tuple[Array, Array]:
    """The nearest boundary point of each spot and the direction there; zero if none is within reach."""
    spots, everyone = np.array(spots, order="C"), np.arange(len(spots))
    move_inside(outline, spots, everyone, len(spots))
    walls = np.empty((WALLS_PER_CENTER * len(spots), 3))
    owners = np.empty(WALLS_PER_CENTER * len(spots), dtype=np.int64)
    count = find_walls(outline, spots, everyone, len(spots), reach, walls, owners)
    near, first = np.unique(owners[:count], return_index=True)
    along = np.zeros_like(spots)
    along[near] = walls[first][:, [1, 0]] * [1, -1]
    spots[near] -= walls[first, :2] * walls[first, 2:]
    return spots, along


def _equidistant_on_boundary(
    globe: Globe, outline: Outline, spots: Array, centers: Array, size: Array, steps: int
) -> Array:
    """Newton's method along the boundary for the point equally far from two centers."""
    h = 1e-5 * size[:, None] + 1e-12
    reach = 0.01 * float(size.max()) + 1e-9
    spots, along = _onto_boundary(outline, spots, reach)
    for _ in range(steps + 1):
        error = _imbalance(globe, spots, centers)
        with np.errstate(divide="ignore", invalid="ignore"):
            step = error * h / (error - _imbalance(globe, spots + h * along, centers))
        spots, along = _onto_boundary(outline, spots + np.clip(np.nan_to_num(step), -reach, reach) * along, reach)
    return spots
