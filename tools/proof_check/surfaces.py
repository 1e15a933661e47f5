"""Straight lines on a plane, and geodesics on the ground."""

import numpy as np
import pyproj
import shapely


class Plane:
    is_curved = False

    def in_space(self, points):
        return points

    def distance(self, a, b):
        return np.linalg.norm(a - b, axis=-1)

    def circle(self, center, radius, angle):
        return center + radius * np.column_stack([np.sin(angle), np.cos(angle)])

    def bearing(self, a, b):
        return np.arctan2(*(b - a).T)

    def area(self, shape):
        return shape.area


class Ground:
    is_curved = True

    def __init__(self, geod):
        self.geod = pyproj.Geod(ellps="WGS84") if geod.f == 0 else geod

    def in_space(self, points):
        lon, lat = np.radians(points).T
        normal = self.geod.a / np.sqrt(1 - self.geod.es * np.sin(lat) ** 2)
        across = normal * np.cos(lat)
        return np.column_stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - self.geod.es) * np.sin(lat)])

    def _inverse(self, a, b):
        a, b = np.broadcast_arrays(a, b)
        columns = [np.append(column.ravel(), [0, 0]) for column in (a[..., 0], a[..., 1], b[..., 0], b[..., 1])]
        return [values[:-2].reshape(a.shape[:-1]) for values in self.geod.inv(*columns)]

    def distance(self, a, b):
        return self._inverse(a, b)[2]

    def bearing(self, a, b):
        return np.radians(self._inverse(a, b)[0])

    def circle(self, center, radius, angle):
        columns = [np.append(column, [0, 0]) for column in (*center.T, np.degrees(angle), angle * 0 + radius)]
        return np.column_stack(self.geod.fwd(*columns)[:2])[:-2]

    def area(self, shape):
        return abs(self.geod.geometry_area_perimeter(shapely.orient_polygons(shape))[0])
