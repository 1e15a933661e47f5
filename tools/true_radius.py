"""The covering radius of a layout, computed without geomm, for tests and benchmarks to check against."""

import itertools

import numpy as np
import pyproj
import shapely
from scipy.optimize import brentq, fsolve
from scipy.spatial import Voronoi, cKDTree

WGS84 = pyproj.Geod(ellps="WGS84")


def planar_radius(region, centers):
    """Clip each Voronoi cell to the region; its farthest point is a vertex of what is left."""
    centers = np.unique(np.asarray(centers, dtype=float), axis=0)
    everything = np.vstack([centers, np.reshape(region.bounds, (2, 2))])
    guards = everything.mean(axis=0) + 5 * np.ptp(everything) * np.array([[1, 0.1], [-0.1, 1], [-1, -0.1], [0.1, -1]])
    diagram = Voronoi(np.vstack([centers, guards]))
    radius = 0.0
    for center, cell in zip(centers, diagram.point_region, strict=False):
        piece = region.intersection(shapely.MultiPoint(diagram.vertices[diagram.regions[cell]]).convex_hull)
        radius = max(radius, np.linalg.norm(shapely.get_coordinates(piece) - center, axis=1).max(initial=0))
    return radius


def point_radius(points, centers):
    return cKDTree(centers).query(points)[0].max()


def geodesics(points, centers, geod=WGS84):
    """Meters from each point to each center, all in longitude and latitude."""
    points, centers = np.atleast_2d(points), np.atleast_2d(centers)
    first, second = np.repeat(points, len(centers), axis=0), np.tile(centers, (len(points), 1))
    return np.reshape(geod.inv(*first.T.tolist(), *second.T.tolist())[2], (len(points), len(centers)))


def _crossings(start, end, centers, first, last, geod):
    """Where the nearest center changes on the way from `first`'s cell to `last`'s."""

    def imbalance(t):
        return np.subtract(*geodesics(start + t * (end - start), centers[[first, last]], geod)[0])

    spot = start + brentq(imbalance, 0, 1, xtol=1e-14) * (end - start)
    meters = geodesics(spot, centers, geod)[0]
    if meters.min() > meters[first] - 1e-6:
        return [spot]
    between = meters.argmin()
    return _crossings(start, spot, centers, first, between, geod) + _crossings(spot, end, centers, between, last, geod)


def geodesic_radius(region, centers, geod=WGS84):
    """Over the boundary's vertices, the points on it where the nearest center changes, and all circumcenters."""
    centers = np.asarray(centers, dtype=float)
    step = min(0.05, np.sqrt(region.area) / 100)
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(region, step)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    meters = geodesics(vertices, centers, geod)
    owner, radius = meters.argmin(axis=1), meters.min(axis=1).max()
    changes = np.flatnonzero((owner[1:] != owner[:-1]) & (ring[1:] == ring[:-1]))
    spots = [spot for k in changes for spot in _crossings(*vertices[k : k + 2], centers, *owner[k : k + 2], geod)]
    apart = geodesics(centers, centers, geod)
    is_near = (apart < 3 * radius) | (len(centers) < 6)
    later = [np.flatnonzero(row) for row in np.triu(is_near, 1)]
    for triple in ([k, *pair] for k, others in enumerate(later) for pair in itertools.combinations(others, 2)):
        if is_near[triple[1], triple[2]]:
            three = centers[triple]
            lam, phi = np.radians(three).T
            a, b, c = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
            x, y, z = np.cross(b - a, c - a) * np.sign(np.cross(b - a, c - a) @ a)
            guess = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])

            def imbalance(spot, three=three):
                return np.diff(geodesics(np.clip(spot, [-720, -90], [720, 90]), three, geod)[0])

            lon, lat = fsolve(imbalance, guess, full_output=True, xtol=1e-12)[0]
            if abs(lat) <= 90 and any(shapely.contains_xy(region, lon + turn, lat) for turn in (-360, 0, 360)):
                spots.append((lon, lat))
    return max(radius, geodesics(spots, centers, geod).min(axis=1).max()) if spots else radius
