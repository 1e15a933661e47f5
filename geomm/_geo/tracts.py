"""People who are known by area, as in census tracts."""

from dataclasses import dataclass

import numpy as np
import shapely

from geomm._geo.crs import is_lonlat
from geomm._geo.frames import Frame
from geomm._types import Array


def points_in(frame: Frame, polygons: Array, xy: Array) -> Array:
    """Two rows: a polygon, and a point that lies in it. Both are in the input's coordinates."""
    turns = (-360.0, 0.0, 360.0) if is_lonlat(frame.crs) else (0.0,)
    west, _, east, _ = shapely.total_bounds(polygons)
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for turn in turns:
        if len(near := np.flatnonzero((xy[:, 0] + turn >= west) & (xy[:, 0] + turn <= east))):
            tree = shapely.STRtree(shapely.points(xy[near] + [turn, 0]))
            polygon, point = tree.query(polygons, predicate="intersects")
            pairs.append(np.vstack([polygon, near[point]]))
    return np.hstack(pairs)


@dataclass(frozen=True, eq=False)
class Origins:
    """Whose people the points hold: a row for each tract and point of it."""

    tracts: Array
    points: Array
    people: Array


@dataclass(frozen=True, eq=False)
class Tracts:
    """Single polygons in the input's coordinates, and the people in each."""

    polygons: Array
    people: Array

    @classmethod
    def of(cls, frame: Frame, parts: Array, rows: Array, people: Array) -> "Tracts":
        """Each part comes with its whole feature's people, and gets its share by area."""
        areas = shapely.area(parts)
        if is_lonlat(frame.crs):
            areas *= np.cos(np.radians(shapely.get_y(shapely.centroid(parts))))
        shares = areas / np.bincount(rows, areas)[rows]
        return cls(parts[people > 0], (people * shares)[people > 0])

    def spread(self, frame: Frame, xy: Array) -> tuple[Array, Array, Origins]:
        """Points and their people: evenly over the cells `xy` in each polygon, or at one point of one too small."""
        polygon, cell = points_in(frame, self.polygons, xy)
        cells = np.bincount(polygon, minlength=len(self.polygons))
        portions = self.people[polygon] / cells[polygon]
        people = np.bincount(cell, portions, len(xy))
        spots = frame.counted_alike(shapely.get_coordinates(shapely.point_on_surface(self.polygons[cells == 0])))
        is_kept, small = people > 0, np.flatnonzero(cells == 0)
        points = np.append(np.cumsum(is_kept)[cell] - 1, is_kept.sum() + np.arange(len(small)))
        origins = Origins(
            np.append(polygon, small).astype(np.int32), points.astype(np.int32), np.append(portions, self.people[small])
        )
        return np.vstack([xy[is_kept], spots]), np.append(people[is_kept], self.people[small]), origins
