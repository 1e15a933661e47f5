"""Path loss over terrain, in dB.

A center's cost is its loss, the margin, and what it has less of power than the strongest. So one radius is one signal.
"""

from dataclasses import dataclass, field

import numpy as np

from geomm._geo.assigned_areas import assigned_areas
from geomm._geo.landscape import Landscape
from geomm._geo.metric import metric_of
from geomm._geo.polygons import Geometry
from geomm._geo.signal import Signal
from geomm._radio.p1812 import NAME, Model
from geomm._radio.paths import Ground
from geomm._request.distance import SightRules
from geomm._request.radio import RadioRules
from geomm._request.values import Quantity
from geomm._solver.costs.interface import HAIR
from geomm._solver.costs.losses import Losses, Memory
from geomm._solver.costs.straight import Straight
from geomm._study.demand import Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Json

# Of the elevation model: the most that an area is judged on, and that a signal is drawn on.
MOST_CELLS = 250_000


@dataclass(frozen=True, eq=False)
class PathLoss:
    landscape: Landscape
    ground: Ground
    rules: SightRules
    radio: RadioRules
    power: float | None  # in dBm: the strongest that any center may have
    clutter: str | None = None  # the raster's name
    candidates: Places | None = None  # that the terrain suggests, where no sites are given
    memory: Memory = field(default_factory=Memory)

    @property
    def unit(self) -> str:
        return "dB"

    @property
    def rounding(self) -> float:
        return HAIR

    @property
    def wording(self) -> Wording:
        return Wording("reached from", "--radius or --mast" if self.radio.signal is None else "--power or --mast")

    @property
    def report(self) -> Json:
        return {}

    @property
    def model(self) -> Json:
        """What a plan rests on. `Signal` lists the entries."""
        radio, rules, landscape = self.radio, self.rules, self.landscape
        middle = landscape.grid.pixels(landscape.frame.from_frame(np.zeros((1, 2))))
        corners = landscape.grid.places(middle + np.eye(2))
        diagonal = landscape.frame.distances(corners[:1], corners[1:])[0] * (landscape.frame.meters_per_unit or 1.0)
        return {
            "name": NAME,
            "frequency_mhz": round(1000 * radio.frequency, 9),
            "polarization": radio.polarization,
            "margin_db": radio.margin,
            "receiver_m": rules.receiver,
            "mast_m": rules.mast,
            "mast_column": rules.masts and rules.masts.name,
            "power_dbm": self.power,
            "power_column": radio.powers and radio.powers.name,
            "signal_dbm": radio.signal,
            "clutter": self.clutter,
            "clutter_heights_m": {str(kind): height for kind, height in radio.clutter_heights.items()} or None,
            "step_m": round(float(diagonal / np.sqrt(2) / self.ground.points_per_cell), 1),
            "candidates": None if self.candidates is None else len(self.candidates),
        }

    def in_unit(self, length: Quantity) -> float:
        return length.in_decibels(self.power)

    def _ends(self, places: Places) -> Array:
        frame = self.landscape.frame
        if not len(places):
            return np.empty((0, 5))
        km = metric_of(frame).positions(places.points) * (frame.meters_per_unit or 1.0) / 1000
        return np.column_stack([self.landscape.grid.pixels(places.xy), km])

    def costs(self, centers: Places, spots: Places) -> Losses:
        assert centers.masts is not None
        model = Model.of(self.radio.frequency, self.rules.receiver, self.radio.polarization == "vertical")
        added = np.full(len(centers), self.radio.margin)
        if centers.powers is not None and self.power is not None:
            added += self.power - centers.powers
        lines = Straight(metric_of(self.landscape.frame), spots.points, centers.points)
        masts = np.column_stack([self._ends(centers), centers.masts])
        return Losses(model, self.ground, lines, self._ends(spots), masts, added, self.memory)

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.costs(centers, spots).nearest(np.arange(len(centers)))

    def extremes(self, demand: Demand, centers: Places, rank: int) -> None:
        return None

    def _signal(self, centers: Places, land: Geometry) -> Signal:
        landscape = self.landscape.about(land)
        pixels, stride = landscape.lattice(land, MOST_CELLS)
        shape = [-(-size // stride) for size in landscape.known.shape]
        losses = np.full(shape, np.nan, dtype=np.float32)
        servers = np.full(shape, -1, dtype=np.int16 if len(centers) < 2**15 else np.int32)
        if len(pixels):
            column, row = (pixels // stride).astype(int).T
            cells = Places.at(landscape.frame, landscape.grid.places(pixels))
            losses[row, column], servers[row, column] = self.measure(centers, cells, np.inf)
        return Signal(losses, servers, landscape.grid.coarser(stride), self.model)

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        cells = assigned_areas(land, len(centers), outcome.spots.points, outcome.cell)
        return Drawing(cells, signal=self._signal(centers, land))
