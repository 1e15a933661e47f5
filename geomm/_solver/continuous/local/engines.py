"""Choosing the local optimizer, and the finishing touches that both share."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous.local.ground import GroundSurface
from geomm._solver.continuous.local.space import Space
from geomm._solver.continuous.local.surface import Surface
from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.problem import Solution
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

Engine = Surface | Space
# The sphere's optimum is within a thousandth of the ellipsoid's, so a few steps reach it.
_STEPS_ON_GROUND = 8
# More centers than this are further from their optimum than the sphere is from the ellipsoid.
_MOST_ON_GROUND = 200


def engine_for(domain: Domain, size: int, clock: Clock | None = None) -> Engine:
    clock = clock or Clock()
    if domain.dimensions == 3:
        return Space(domain, clock)
    return Surface(domain, size, clock) if domain.ground is None else GroundSurface(domain, size, clock)


def on_ground(domain: Domain, found: Solution, clock: Clock) -> Solution:
    """What was found on the sphere, with its true radius, and polished for that."""
    if domain.ground is None:
        return found
    if len(found.centers) > _MOST_ON_GROUND:
        return replace(found, radius=domain.widened(found.radius))
    engine = engine_for(domain, len(found.centers), clock)
    centers, radius = engine.polish(found.centers, tolerance=1e-8, iterations=_STEPS_ON_GROUND)
    return replace(found, centers=centers, radius=radius)


def center_in_cells(engine: Engine, centers: Array) -> Array:
    """Move the centers that have slack toward the middle of their own cells. The radius does not grow."""
    domain, fixed = engine.domain, len(engine.domain.fixed)
    for _ in range(3):
        if engine.clock.expired():
            break
        spots, distances, cell = engine.far_spots(centers, 0.0, 0.5)
        lifted = lift(spots, domain.curvature)
        middles = enclose(lifted, cell, lift(centers, domain.curvature))
        trial = domain.layout(drop(middles, domain.curvature, domain.dimensions)[fixed:])
        before, after = np.zeros((2, len(centers)))
        np.maximum.at(before, cell, distances)
        np.maximum.at(after, cell, np.linalg.norm(lifted - lift(trial, domain.curvature)[cell], axis=1))
        better = after < before * (1 - 1e-9)
        trial = np.where(better[:, None], trial, centers)
        if not better.any() or engine.radius(trial) > before.max() * (1 + 1e-13):
            break
        centers = trial
    return centers


def draw_toward_demand(domain: Domain, centers: Array, radius: float) -> Array:
    """Move each center toward its nearest point for as long as its own points stay within the radius."""
    points = lift(domain.points, domain.curvature)
    curvature = domain.curvature
    distances, cell = cKDTree(lift(centers, curvature)).query(points)
    least = np.full(len(centers), np.inf)
    np.minimum.at(least, cell, distances)
    nearest = np.flatnonzero(distances == least[cell])
    idle = np.flatnonzero(np.isinf(least))
    goals = centers.copy()
    goals[cell[nearest]] = domain.points[nearest]
    if len(idle):
        goals[idle] = domain.points[cKDTree(points).query(lift(centers[idle], curvature))[1]]
    goals[: len(domain.fixed)] = domain.fixed
    # Only points that the whole move could put out of reach need watching.
    at_risk = distances + np.linalg.norm(goals - centers, axis=1)[cell] > radius
    points, cell = points[at_risk], cell[at_risk]
    safe, unsafe = centers.copy(), goals
    for halving in range(30):
        trial = (safe + unsafe) / 2 if halving else goals
        broken = np.zeros(len(centers), dtype=bool)
        broken[cell[np.linalg.norm(points - lift(trial, curvature)[cell], axis=1) > radius]] = True
        safe, unsafe = np.where(broken[:, None], safe, trial), np.where(broken[:, None], trial, unsafe)
    return safe
