"""The finitely many places that matter for a center that may stand anywhere.

A center can be slid until it is at exactly the radius from two of its points (three in space), or on the edge of the
allowed land at that distance from one, or on a point, or at a corner of that land.
"""

import itertools

import numpy as np
import shapely
from scipy.spatial import cKDTree

from tools.proof_check.claims import SLACK


def bisect(is_past, low, high):
    for _ in range(48):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return low


def through_pairs(surface, points, radius):
    first, second = cKDTree(surface.in_space(points)).query_pairs(2.001 * radius, output_type="ndarray").T
    near = surface.distance(points[first], points[second]) <= 2 * radius * (1 + SLACK)
    a, b = points[first[near]], points[second[near]]
    toward, found = surface.bearing(a, b), []
    for side in (-1, 1):

        def spot(turn, side=side):
            return surface.circle(a, radius, toward + side * turn)

        found.append(
            spot(bisect(lambda turn: surface.distance(spot(turn), b) > radius, 0 * toward, 0 * toward + np.pi))
        )
    return np.vstack(found)


def in_space(points, radius):
    found = [points]
    for size in (2, 3):
        for group in map(np.array, itertools.combinations(points, size)):
            sides = group[1:] - group[0]
            offset = np.linalg.lstsq(sides, (sides**2).sum(axis=1) / 2)[0]
            if (spare := (radius * (1 + SLACK / 2)) ** 2 - offset @ offset) >= 0:
                normal = np.linalg.svd(sides)[2][-1] * np.sqrt(spare)
                found.append([group[0] + offset + normal, group[0] + offset - normal])
    return np.vstack(found)


def on_edges(surface, points, radius, land):
    """Where the circles cross the land's boundary, and a corner of each of its rings."""
    size = np.ptp(np.reshape(land.bounds, (2, 2)), axis=0).max()
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(land, size / 1000)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    lengths = surface.distance(vertices[edges], vertices[edges + 1])
    owners, starts, ends = [], [], []
    for point in points:
        beyond = surface.distance(vertices, point) - radius
        near = edges[np.abs(beyond[edges]) <= lengths]
        owners += [point] * len(near)
        starts += list(vertices[near])
        ends += list(vertices[near + 1])
    found = [vertices[np.unique(ring, return_index=True)[1]]]
    if owners:
        owners, starts, along = np.array(owners), np.array(starts), np.array(ends) - starts

        def away(t):
            return surface.distance(starts + t[:, None] * along, owners)

        # An edge may dip into a circle and out again, so each side of its nearest point is searched.
        zero = np.zeros(len(owners))
        nearest = bisect(lambda t: away(t + 1e-4) > away(t - 1e-4), zero, zero + 1)
        for end in (zero, zero + 1):
            t = bisect(lambda t: away(t) > radius, nearest, end)
            found.append((starts + t[:, None] * along)[(away(nearest) <= radius * (1 + SLACK)) & (away(end) >= radius)])
    return np.vstack(found)


def free_centers(surface, points, radius, land=None):
    """Whatever a center on the land serves of these points, one of these serves too."""
    if not len(points):
        return points
    if points.shape[1] == 3:
        return in_space(points, radius)
    centers = np.vstack([points, through_pairs(surface, points, radius)])
    if land is None:
        return centers
    shapely.prepare(land)
    turns = (-360, 0, 360) if surface.is_curved else (0,)
    is_inside = np.any([shapely.intersects_xy(land, centers[:, 0] + turn, centers[:, 1]) for turn in turns], axis=0)
    return np.vstack([centers[is_inside], on_edges(surface, points, radius, land)])
