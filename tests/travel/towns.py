"""Small road networks in UTM, with the true travel times by scipy."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, csgraph_from_dense, dijkstra

import geomm

CRS, CORNER = 32632, np.array([500_000.0, 5_000_000.0])


def points(xy, **columns):
    """Meters from the corner."""
    return gpd.GeoDataFrame(columns, geometry=shapely.points(CORNER + xy), crs=CRS)


def lines(paths, **columns):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(CORNER + path) for path in paths], crs=CRS).assign(**columns)


def box(west, south, east, north):
    return gpd.GeoSeries([shapely.box(*np.add(CORNER, (west, south)), *np.add(CORNER, (east, north)))], crs=CRS)


def streets(side, block=400.0, corner=(0, 0)):
    """The paths of a square grid."""
    nodes = np.stack(np.mgrid[:side, :side], axis=-1) * block + corner
    return [*nodes, *nodes.transpose(1, 0, 2)]


@dataclass
class Town:
    xy: np.ndarray
    ends: np.ndarray
    kmh: np.ndarray
    oneway: np.ndarray

    @classmethod
    def random(cls, rng, side=4):
        """Any junction can be driven to from any other."""
        xy = (np.stack(np.mgrid[:side, :side], axis=-1).reshape(-1, 2) + rng.uniform(-0.3, 0.3, (side**2, 2))) * 500
        ids = np.arange(side**2).reshape(side, side)
        ends = np.vstack([np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (ids, ids.T)])
        while True:
            town = cls(xy, ends, rng.choice([20, 30, 70], len(ends)), rng.choice([0, 0, 1, -1], len(ends)))
            if connected_components(town.graph, connection="strong")[0] == 1:
                return town

    @property
    def seconds(self):
        return np.linalg.norm(np.diff(self.xy[self.ends], axis=1)[:, 0], axis=1) * 3.6 / self.kmh

    @property
    def graph(self):
        table = np.zeros((len(self.xy),) * 2)
        for (first, last), seconds, oneway in zip(self.ends, self.seconds, self.oneway, strict=True):
            table[first, last], table[last, first] = seconds * (oneway >= 0), seconds * (oneway <= 0)
        return csgraph_from_dense(table)

    def times(self, direction="from"):
        """A row for each junction as the demand, and a column for each as a center."""
        return dijkstra(self.graph) if direction == "to" else dijkstra(self.graph).T

    def roads(self, **options):
        layer = lines(self.xy[self.ends], kmh=self.kmh, way=self.oneway)
        return geomm.Roads(layer, speed="kmh", oneway="way", **options)
