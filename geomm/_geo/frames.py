"""The local frame: from the input's coordinates to the solver's and back, and true distances."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
from scipy.spatial import cKDTree

from geomm._errors import InputError
from geomm._geo.crs import (
    WGS84,
    Reprojection,
    geodetic_crs,
    ground,
    is_lonlat,
    is_on_earth,
    meters_per_unit_of,
    unit_of,
)
from geomm._geo.lonlat import wrap
from geomm._solver.geometry.domain import Reach
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.runtime.runner import cores
from geomm._types import Array

# Degrees from the middle of the demand: the limit for the demand, and for centers.
MOST_EXTENT = 80.0
HORIZON = 88.0
_BLOCK = 50_000


def in_blocks(convert: Callable[[Array], Array], rows: Array) -> Array:
    """Many rows go through the cache, and on all cores."""
    if len(rows) < 4 * _BLOCK:
        return convert(rows)
    with ThreadPoolExecutor(cores()) as pool:
        return np.concatenate(list(pool.map(convert, np.array_split(rows, len(rows) // _BLOCK))))


class Frame:
    """A plane, moved and scaled so that the demand is about one unit wide."""

    curvature = 0.0

    def __init__(self, crs: pyproj.CRS | None, origin: Sequence[float], scale: float, tolerance: float) -> None:
        self.crs, self.scale, self.tolerance = crs, scale, tolerance
        self._origin = np.array(origin)

    def parameters(self) -> dict[str, object]:
        """Plain values from which `frame_from` makes this frame again."""
        crs = None if self.crs is None else self.crs.srs
        return {"crs": crs, "origin": self._origin.tolist(), "scale": self.scale, "tolerance": self.tolerance}

    @property
    def unit(self) -> str | None:
        return unit_of(self.crs)

    @property
    def meters_per_unit(self) -> float | None:
        return meters_per_unit_of(self.crs)

    def to_frame(self, xy: Array) -> Array:
        return (xy - self._origin) / self.scale

    def from_frame(self, points: Array) -> Array:
        return points * self.scale + self._origin

    @cached_property
    def _to_wgs84(self) -> Reprojection | None:
        return Reprojection(self.crs, WGS84) if is_on_earth(self.crs) else None

    @property
    def is_on_earth(self) -> bool:
        return self._to_wgs84 is not None

    def to_wgs84(self, xy: Array) -> Array:
        assert self._to_wgs84 is not None
        moved = self._to_wgs84(xy[:, :2])
        return np.column_stack([np.where(np.abs(moved[:, 0]) > 180, wrap(moved[:, 0]), moved[:, 0]), moved[:, 1]])

    def counted_alike(self, xy: Array) -> Array:
        """With longitudes in the range that the input uses."""
        return xy

    def distances(self, first: Array, second: Array) -> Array:
        return np.linalg.norm(first - second, axis=1)

    def steps(self, points: Array) -> Array:
        """The length from each point of the frame to the next, but for the `distortion`."""
        return np.hypot(*np.diff(points, axis=0).T) * self.scale

    def nearest(self, centers: Array, xy: Array) -> tuple[Array, Array]:
        """The distance from each point to its nearest center, and which that is: the first, if they tie."""
        distinct = first_of_each(centers)
        distances, cell = cKDTree(centers[distinct]).query(xy, workers=_workers(xy))
        return distances, distinct[cell]

    def distortion(self, length: float) -> float:
        """Relative doubt about the solver's distances, up to this length."""
        return 0.0

    def unevenness(self, length: float) -> float:
        """As `distortion`, between distances that are within this length of one spot."""
        return 0.0

    def reach(self, length: float, margin: float = 0.0) -> Reach:
        chord = length / self.scale
        return Reach(chord * (1 + 1e-13) - margin, chord * (1 + 1e-13) + margin)

    def length(self, chord: float) -> float:
        return chord * self.scale

    def length_at_least(self, chord: float) -> float:
        return chord * self.scale


class Globe(Frame):
    """The ellipsoid, mapped conformally onto Gauss's sphere and that seen in gnomonic projection.

    The sphere's scale is off only in the third order of the latitude's difference from the middle:
    by 1e-8 for a state and 1e-4 for a continent. `distances` and `nearest` use the ellipsoid itself.
    """

    def __init__(
        self, crs: pyproj.CRS, middle: Sequence[float], extent: float, latitudes: Sequence[float], west: float
    ) -> None:
        """The demand lies within `extent` degrees of `middle`; longitudes are counted from `west`."""
        self.crs, self.middle, self.extent, self._latitudes, self.west = crs, middle, extent, latitudes, west
        self.geodetic = geodetic_crs(crs)
        self._unproject = Reprojection(crs, self.geodetic)
        self.geod = ground(crs)
        phi, e2 = math.radians(self.middle[1]), self.geod.es
        # Gauss stretches longitudes a little, which would tear a region that goes around a pole.
        whole = abs(self.middle[1]) + self.extent > 85
        self._alpha = 1.0 if whole else math.sqrt(1 + e2 / (1 - e2) * math.cos(phi) ** 4)
        self._chi = math.asin(math.sin(phi) / self._alpha)
        self._shift = math.asinh(math.tan(self._chi)) - self._alpha * float(self._isometric(np.array(phi)))
        normal = self.geod.a / math.sqrt(1 - e2 * math.sin(phi) ** 2)
        self.radius = normal if whole else normal**2 * math.sqrt(1 - e2) / self.geod.a
        self.scale = max(self.radius * math.tan(math.radians(self.extent)), 1.0)
        self.curvature = (self.scale / self.radius) ** 2
        self.tolerance = max(1e-7 * min(self.scale, self.radius), 1e-5) / self.scale

    def parameters(self) -> dict[str, object]:
        assert self.crs is not None
        cap = {"middle": list(self.middle), "extent": self.extent, "latitudes": list(self._latitudes)}
        return {"crs": self.crs.srs, "west": self.west, **cap}

    @property
    def unit(self) -> str:
        return "m"

    @property
    def meters_per_unit(self) -> float:
        return 1.0

    @property
    def straight(self) -> float:
        """Edges shorter than this bend by less than the tolerance in any usual projection."""
        nearest_pole = math.cos(math.radians(min(90.0, float(np.abs(self._latitudes).max()))))
        return math.sqrt(2 * self.tolerance * nearest_pole * self.radius / self.scale)

    def _isometric(self, phi: Array) -> Array:
        e = math.sqrt(self.geod.es)
        return np.arcsinh(np.tan(phi)) - e * np.arctanh(e * np.sin(phi))

    def to_lonlat(self, xy: Array) -> Array:
        """Longitude and latitude on the input's own datum."""
        return self._unproject(xy)

    def counted_alike(self, xy: Array) -> Array:
        return np.column_stack([wrap(xy[:, 0], self.west), xy[:, 1]]) if is_lonlat(self.crs) else xy

    def directions(self, lonlat: Array) -> Array:
        """Unit vectors on the sphere: east, north and up, as seen from the middle."""
        psi = self._alpha * self._isometric(np.radians(np.clip(lonlat[:, 1], -90, 90))) + self._shift
        lam = self._alpha * np.radians(wrap(wrap(lonlat[:, 0]) - self.middle[0]))
        sine, cosine = np.tanh(psi), 1 / np.cosh(psi)
        sin0 = math.sin(self._chi)
        cos0 = math.cos(self._chi)
        ahead = cosine * np.cos(lam)
        return np.column_stack([cosine * np.sin(lam), cos0 * sine - sin0 * ahead, sin0 * sine + cos0 * ahead])

    def is_in_view(self, lonlat: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return self.directions(lonlat)[:, 2] > math.cos(math.radians(HORIZON))

    def project(self, lonlat: Array) -> Array:
        vectors = self.directions(lonlat)
        return vectors[:, :2] / np.maximum(vectors[:, 2:], 1e-3) * (self.radius / self.scale)

    def unproject(self, points: Array) -> Array:
        east, north = (points * (self.scale / self.radius)).T
        sin0, cos0 = math.sin(self._chi), math.cos(self._chi)
        ahead = cos0 - sin0 * north
        psi = (np.arcsinh((sin0 + cos0 * north) / np.maximum(np.hypot(east, ahead), 1e-30)) - self._shift) / self._alpha
        e, sine = math.sqrt(self.geod.es), np.tanh(psi)
        for _ in range(7):
            spherical = psi + e * np.arctanh(e * sine)
            sine = np.tanh(spherical)
        lon = self.middle[0] + np.degrees(np.arctan2(east, ahead)) / self._alpha
        return np.column_stack([lon, np.degrees(np.arctan(np.sinh(spherical)))])

    def to_frame(self, xy: Array) -> Array:
        return in_blocks(lambda part: self.project(self.to_lonlat(part)), xy)

    def from_frame(self, points: Array) -> Array:
        return in_blocks(lambda part: self.counted_alike(self._unproject(self.unproject(part), "INVERSE")), points)

    def geodesics(self, first: Array, second: Array) -> Array:
        """Meters between pairs of longitude and latitude."""
        columns = (*first.T, *second.T) if len(first) != 1 else (*first[0].tolist(), *second[0].tolist())
        return np.atleast_1d(self.geod.inv(*columns)[2])

    def distances(self, first: Array, second: Array) -> Array:
        return self.geodesics(self.to_lonlat(first), self.to_lonlat(second))

    def steps(self, points: Array) -> Array:
        chords = np.linalg.norm(np.diff(in_blocks(lambda part: lift(part, self.curvature), points), axis=0), axis=1)
        return 2 * self.radius * np.arcsin(chords * (self.scale / (2 * self.radius)))

    def in_space(self, lonlat: Array) -> Array:
        vectors = _unit_vectors(lonlat)
        normal = self.geod.a / np.sqrt(1 - self.geod.es * vectors[:, 2:] ** 2)
        return vectors * normal * [1, 1, 1 - self.geod.es]

    def nearest(self, centers: Array, xy: Array) -> tuple[Array, Array]:
        distinct = first_of_each(centers)
        distances, cell = self.nearest_lonlat(self.to_lonlat(centers[distinct]), self.to_lonlat(xy))
        return distances, distinct[cell]

    def nearest_lonlat(self, centers: Array, lonlat: Array) -> tuple[Array, Array]:
        """Chords through the earth rank centers as geodesics do, but for near ties, which are measured."""
        ranks = list(range(1, min(4, len(centers)) + 1))
        tree, spots = cKDTree(self.in_space(centers)), self.in_space(lonlat)
        chords, cells = tree.query(spots, [1, 2], workers=_workers(spots))
        cell = cells[:, 0]
        meters = self.geodesics(lonlat, centers[cells[:, 0]])
        tied = np.flatnonzero(chords[:, 1] <= chords[:, 0] * (1 + 0.003 * (chords[:, 0] / self.geod.a) ** 2) + 1e-6)
        for rival in tree.query(spots[tied], ranks)[1].T if len(tied) else ():
            apart = self.geodesics(lonlat[tied], centers[rival])
            nearer = apart < meters[tied]
            meters[tied[nearer]], cell[tied[nearer]] = apart[nearer], rival[nearer]
        return meters, cell

    def _scales(self, length: float) -> tuple[float, float]:
        """The least and greatest scale of the sphere within this length of the demand."""
        margin = math.degrees(1.01 * length / self.radius)
        low = max(self._latitudes[0] - margin, -89.999)
        high = min(self._latitudes[1] + margin, 89.999)
        phi = np.radians(np.append(np.linspace(low, high, 65), np.clip(self.middle[1], -89.999, 89.999)))
        parallel = self.geod.a * np.cos(phi) / np.sqrt(1 - self.geod.es * np.sin(phi) ** 2)
        scales = self._alpha * self.radius / np.cosh(self._alpha * self._isometric(phi) + self._shift) / parallel
        return float(scales.min()) - 1e-11, float(scales.max()) + 1e-11

    def distortion(self, length: float) -> float:
        low, high = self._scales(length)
        return high / low - 1

    def unevenness(self, length: float) -> float:
        # The scale is a cubic in the latitude, whose slope is nowhere over 18 times its range over the span.
        span = math.radians(self._latitudes[1] - self._latitudes[0]) * self.radius + 2 * length
        return self.distortion(length) * min(1.0, 18 * length / (span or 1.0))

    def reach(self, length: float, margin: float = 0.0) -> Reach:
        angles = (min(scale * length / self.radius, math.radians(HORIZON)) for scale in self._scales(length))
        sure, generous = (2 * self.radius * math.sin(angle / 2) / self.scale for angle in angles)
        return Reach(sure - margin, generous + margin)

    def chords(self, meters: Array) -> Array:
        """The inverse of `length`."""
        return 2 * self.radius * np.sin(meters / (2 * self.radius)) / self.scale

    def length(self, chord: float) -> float:
        return 2 * self.radius * math.asin(min(chord * self.scale / (2 * self.radius), 1))

    def length_at_least(self, chord: float) -> float:
        return self.length(chord) / self._scales(self.length(chord))[1]


def _workers(points: Array) -> int:
    return -1 if len(points) > 50_000 else 1


def frame_from(parameters: Mapping[str, Any]) -> Frame:
    crs = None if parameters["crs"] is None else pyproj.CRS(parameters["crs"])
    return (Globe if "middle" in parameters else Frame)(**{**parameters, "crs": crs})


def _plane_around(xy: Array, crs: pyproj.CRS | None) -> Frame:
    low, high = xy.min(axis=0), xy.max(axis=0)
    if max(-low.min(), high.max()) > 1e100:
        raise InputError("Some coordinates exceed 1e100. Check the input for placeholder values.")
    # A power of two, so that scaling rounds nothing.
    scale = 2.0 ** math.ceil(math.log2(float((high - low).max()) / 2 or 1.0))
    origin = np.round((low + high) / scale * 8) * scale / 16
    # With a CRS, layers in other ones may have to be bent into this plane.
    tolerance = max(float(np.spacing(np.abs(xy).max())) / scale, 0.0 if crs is None else 1e-8)
    return Frame(crs, origin, scale, tolerance)


def frame_around(xy: Array, crs: pyproj.CRS | None, planar: bool, longitudes: Array | None = None) -> Frame:
    """`longitudes` show whether the input counts them from -180 or from 0."""
    if crs is None or planar or xy.shape[1] == 3 or not is_on_earth(crs):
        return _plane_around(xy, crs)
    longitudes = xy[:, 0] if longitudes is None else longitudes
    west = -180.0
    if is_lonlat(crs) and (longitudes.max() > 180.001 or longitudes.min() < -180.001):
        west = 0.0 if longitudes.min() >= 0 else math.floor(longitudes.min() / 90) * 90.0
    lonlat = Reprojection(crs, geodetic_crs(crs))(xy)
    middle, extent = _enclosing_cap(lonlat)
    if extent > MOST_EXTENT:
        raise InputError(
            "The input spans about a hemisphere or more: geomm handles what lies within "
            f"{MOST_EXTENT:g}° (8,900 km) of one point. "
            "Take a part with --select or --clip, or drop remote islands with --min-area."
        )
    return Globe(crs, middle, extent, (float(lonlat[:, 1].min()), float(lonlat[:, 1].max())), west)


def _unit_vectors(lonlat: Array) -> Array:
    lam, phi = np.radians(lonlat).T
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def _enclosing_cap(lonlat: Array) -> tuple[tuple[float, float], float]:
    """About the smallest cap that holds the points: its middle, and its radius in degrees."""
    vectors = _unit_vectors(lonlat)
    sample = vectors[:: len(vectors) // 100_000 + 1]
    extremes = sample[[(sample @ direction).argmax() for direction in np.random.default_rng(0).normal(size=(100, 3))]]
    for _ in range(2):
        middle = extremes.mean(axis=0)
        for step in range(2, 150):
            middle += (extremes[np.square(extremes - middle).sum(axis=1).argmax()] - middle) / step
        middle /= max(float(np.linalg.norm(middle)), 1e-300)
        chords = np.linalg.norm(vectors - middle, axis=1)
        extremes = np.vstack([extremes, vectors[chords.argmax()]])
    lon = math.atan2(middle[1], middle[0])
    lat = math.atan2(middle[2], math.hypot(middle[0], middle[1]))
    # Rounded, so that one region in two files gets one frame.
    middle_degrees = round(math.degrees(lon), 7), min(max(round(math.degrees(lat), 7), -89.99), 89.99)
    return middle_degrees, math.degrees(2 * math.asin(min(chords.max() / 2, 1)))
