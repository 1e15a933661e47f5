"""Straight lines as the solver's `Lines` take them."""

from dataclasses import dataclass

import numpy as np

from geomm._geo.frames import Frame, Globe, in_blocks
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class PlaneMetric:
    frame: Frame

    @property
    def ellipsoid(self) -> Array:
        return np.zeros(3)

    def positions(self, points: Array) -> Array:
        return np.pad(points * self.frame.scale, ((0, 0), (0, 3 - points.shape[1])))

    def lengths(self, first: Array, second: Array) -> Array:
        return np.linalg.norm(first - second, axis=1) * self.frame.scale

    def doubt(self, length: float) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class GlobeMetric:
    frame: Globe

    @property
    def ellipsoid(self) -> Array:
        return 1 / np.square([self.frame.geod.a, self.frame.geod.a, self.frame.geod.b])

    def positions(self, points: Array) -> Array:
        return np.ascontiguousarray(in_blocks(lambda some: self.frame.in_space(self.frame.unproject(some)), points))

    def lengths(self, first: Array, second: Array) -> Array:
        return (
            self.frame.geodesics(self.frame.unproject(first), self.frame.unproject(second))
            if len(first)
            else first[:, 0]
        )

    def doubt(self, length: float) -> float:
        """Found by trial, with room to spare. It is a millionth at 2,400 km."""
        return 1e-10 + 5e-5 * (length / self.frame.radius) ** 4


def metric_of(frame: Frame) -> PlaneMetric | GlobeMetric:
    return GlobeMetric(frame) if isinstance(frame, Globe) else PlaneMetric(frame)
