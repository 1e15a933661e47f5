"""A map's sheet: from the coordinates that a plan is shown in to those of an SVG, and shapes as its paths."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyproj

from geomm._types import Array
from geomm._wording import show_unit

WIDTH = 700
_MARGIN, _LEAST_HEIGHT, _FOOT = 22, 220, 16
# Paths have whole numbers, of which so many make a pixel.
FINE = 4


@dataclass(frozen=True)
class Shape:
    path: str
    fill: str = "none"
    stroke: str = "none"
    width: float = 0.0  # in pixels
    opacity: float = 1.0
    cap: str = "round"
    is_dashed: bool = False


@dataclass(frozen=True)
class Mark:
    """A symbol of templates/parts.html."""

    kind: str
    x: float = 0.0
    y: float = 0.0
    text: str = ""
    color: str = ""
    size: float = 8.0


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    anchor: str
    kind: str


@dataclass
class Drawing:
    height: float
    bar: tuple[float, str]  # the scale bar's pixels and text
    has_north: bool
    image: str | None = None  # of the whole sheet, beneath the shapes
    shapes: list[Shape] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    scale: list[tuple[str, str]] = field(default_factory=list)  # colors in their order, and what they mean
    legend: list[tuple[Mark, str]] = field(default_factory=list)

    def label(self, text: str, x: float, y: float, kind: str = "place") -> None:
        """Beside the spot, if there is room."""
        text = text if len(text) <= 28 else text[:27] + "…"
        # Clear of the other marks, so that it is not taken for theirs.
        others = [(mark.x, mark.y, mark.size) for mark in self.marks if abs(mark.x - x) + abs(mark.y - y) > 1]
        taken = [(at_x - size - 6, at_y - size, at_x + size + 6, at_y + size) for at_x, at_y, size in others]
        taken += map(_box, self.labels)
        spots = [(0, 4, "middle")] if kind == "district" else [(11, 4, "start"), (-11, 4, "end")]
        for right, down, anchor in (*spots, (0, -13, "middle"), (0, 21, "middle")):
            west, north, east, south = _box(label := Label(text, x + right, y + down, anchor, kind))
            is_free = not any(west < e and w < east and north < s and n < south for w, n, e, s in taken)
            if is_free and west > 2 and east < WIDTH - 2 and north > 2 and south < self.height - _FOOT:
                self.labels.append(label)
                return


def _box(label: Label) -> tuple[float, float, float, float]:
    width = (7.5 if label.kind == "district" else 6.3) * len(label.text)
    west = label.x - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    return west, label.y - 9, west + width, label.y + 2


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((factor * power for factor in (1, 2, 5) if factor * power <= value), default=power)


class Sheet:
    """Longitudes and latitudes are projected with equal areas, and with a scale that is true in the middle."""

    def __init__(self, extent: Array, kind: str, unit: str | None, most_height: float) -> None:
        """`extent` has the points that must be seen, `kind` is the view's, and `unit` that of a plane."""
        self._projection, self._unit = None, unit if kind == "plane" else "m"
        if kind == "earth":
            lon, lat = (extent.min(axis=0) + extent.max(axis=0)) / 2
            self._projection = pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84")
        flat = self._flat(extent)
        self._middle, size = (flat.min(axis=0) + flat.max(axis=0)) / 2, np.ptp(flat, axis=0)
        room = np.array([WIDTH, most_height - _FOOT]) - 2 * _MARGIN
        self.units_per_pixel = float((size / room).max()) or 1.0
        self.height = round(max(size[1] / self.units_per_pixel + 2 * _MARGIN + _FOOT, _LEAST_HEIGHT))

    def _flat(self, shown: Array) -> Array:
        return shown if self._projection is None else np.column_stack(self._projection(*shown.T))

    def at(self, shown: Any) -> Array:
        """Pixels, from the top left."""
        flat = self._flat(np.reshape(np.asarray(shown, dtype=float), (-1, 2)))
        pixels = (flat - self._middle) / self.units_per_pixel * (1, -1) + (WIDTH / 2, (self.height - _FOOT) / 2)
        return np.nan_to_num(pixels, nan=-1e5).clip(-1e5, 1e5)

    def grid(self, fineness: int) -> Array:
        """The coordinates that are shown at each pixel of an image of the sheet, by row and column."""
        at = (np.stack(np.meshgrid(range(fineness * WIDTH), range(fineness * self.height)), axis=-1) + 0.5) / fineness
        flat = (at - (WIDTH / 2, (self.height - _FOOT) / 2)) * (1, -1) * self.units_per_pixel + self._middle
        if self._projection is None:
            return flat
        return np.stack(self._projection(flat[..., 0], flat[..., 1], inverse=True), axis=-1)

    def holds(self, at: Array) -> Array:
        return (at > 0).all(axis=1) & (at[:, 0] < WIDTH) & (at[:, 1] < self.height)

    def blank(self) -> Drawing:
        length = round_below(160 * self.units_per_pixel)
        text = f"{length:,.12g} {show_unit(self._unit) or 'units'}"
        if self._unit == "m" and length >= 1000:
            text = f"{length / 1000:,.0f} km"
        return Drawing(self.height, (length / self.units_per_pixel, text), self._projection is not None)

    def lines(self, shown: Array, starts: Array, end: str = "", grain: int = 1) -> str:
        """A path of the lines that begin at these vertices; the last of `starts` is their count."""
        points = grain * np.rint(FINE / grain * self.at(shown)).astype(np.int64)
        steps = np.diff(points, axis=0, prepend=points[:1])
        is_first = np.zeros(len(points), dtype=bool)
        is_first[starts[:-1]] = True
        is_kept = is_first | steps.any(axis=1)
        # A line within one step of the grid is left out.
        is_kept[is_kept] = ~(is_first[is_kept] & np.append(is_first[is_kept][1:], True))
        rows = np.column_stack([is_first, np.where(is_first[:, None], points, steps)])[is_kept].tolist()
        text = "".join(f"{end}M{x} {y}l" if first else f"{x} {y} " for first, x, y in rows)
        return text.removeprefix(end) + end if text else ""

    def polygons(self, parts: Iterable[Sequence[Any]]) -> str:
        """Each part is its rings, as in a scene."""
        rings = [np.asarray(ring) for part in parts for ring in part if len(ring)]
        return self.lines(np.vstack(rings), np.cumsum([0, *map(len, rings)]), "z") if rings else ""

    def merged(self, shown: Array, weights: Array, pixels: float) -> tuple[Array, Array]:
        """The points that share a square of this side as one: its place and weight."""
        at = self.at(shown)
        squares = np.floor(at / pixels).astype(np.int64)
        which = np.unique(squares[:, 0] * 2**24 + squares[:, 1], return_inverse=True)[1]
        counts = np.bincount(which)
        return np.column_stack([np.bincount(which, axis) / counts for axis in at.T]), np.bincount(which, weights)


def dots(at: Array, sizes: Array, color: str, opacity: float = 1.0, cap: str = "round") -> list[Shape]:
    """At these pixels and with these diameters. Those of one size are one path, of very short lines."""
    points, widths = np.rint(FINE * at).astype(np.int64), np.rint(FINE * sizes) / FINE
    return [
        Shape("".join(f"M{x} {y}h.1" for x, y in points[widths == width].tolist()), "none", color, width, opacity, cap)
        for width in np.unique(widths)[::-1].tolist()
    ]


def dot_sizes(weights: Array, largest: float, ink: float = 30_000) -> Array:
    """Areas go with the weights, but for the least that can be seen. All together take about `ink` pixels."""
    if not weights.any():
        return np.full(len(weights), 2.0)
    area = min(largest**2 / weights.max(), 7**2 / np.median(weights[weights > 0]), ink / weights.sum())
    return np.maximum(np.sqrt(weights * area), 4.0 if len(weights) < 300 else 1.2)
