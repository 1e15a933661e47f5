"""A small study over hills, in a plane of meters, with its losses by the plain equations."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import geomm
from tests.radio.reference import hills, loss_over
from tests.study.test_people import write_raster

SIDE = 40
PLANE = {"crs": 32723, "planar": True}


def table_at(pixels, **columns):
    x, y = (np.asarray(pixels) + 0.5).T
    return pd.DataFrame({"x": 500_000 + 100 * x, "y": 7_500_000 - 100 * y, **columns})


@dataclass
class Valley:
    folder: Path
    seed: int = 0
    homes_count: int = 30

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.heights, self.pixels = hills(rng, SIDE), rng.uniform(0, SIDE - 1, (self.homes_count + 9, 2))
        self.dem = write_raster(self.folder / f"hills{self.seed}.tif", self.heights)
        self.people = rng.integers(1, 50, self.homes_count)
        self.homes = table_at(self.pixels[9:], people=self.people)
        own = {"tall": rng.integers(10, 50, 9), "tx_dbm": rng.integers(30, 44, 9), "fee": rng.integers(1, 6, 9)}
        self.sites = table_at(self.pixels[:9], name=list("ABCDEFGHI"), **own)

    @cached_property
    def signals(self):
        """In dBm, with a margin of 5 dB: a row for each home, and a column for each site."""
        masts = list(zip(self.pixels[:9], self.sites["tall"], strict=True))
        losses = [[loss_over(self.heights, site, home, tall) for site, tall in masts] for home in self.pixels[9:]]
        return self.sites["tx_dbm"].to_numpy() - 5 - np.array(losses)

    def options(self, signal=None, **more):
        radio = geomm.Radio("900MHz", power="tx_dbm", signal=signal, margin="5dB")
        terrain = geomm.Terrain(self.dem, mast="tall")
        return {"weight": "people", "sites": self.sites, "terrain": terrain, "radio": radio, **PLANE, **more}

    def signal_between(self, quantile):
        """In the widest gap near there, so that rounding decides nothing."""
        near = np.sort(self.signals, axis=None)[int(quantile * self.signals.size) :][:10]
        return float(near[np.diff(near).argmax() :][:2].mean())
