"""The cells of a land-cover raster as seconds for a meter, by the speeds of their classes."""

from collections import Counter

import numpy as np
from rasterio.windows import Window

from geomm._errors import InputError, listing, warn
from geomm._quoting import quoted
from geomm._read.rasters.mosaic import Mosaic
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.paces import KMH_AT_UNIT_PACE
from geomm._read.rasters.speed_table import ClassSpeeds
from geomm._read.rasters.tiles import Tile
from geomm._types import Array
from geomm._wording import show_percent


def _refuse_other_values(tile: Tile, values: Array) -> None:
    if (unit := tile.source.spec.unit) is not None:
        raise InputError(
            f"{tile.name}: with --speed it holds classes, which have no unit. Drop ::unit={unit} or --speed."
        )
    if len(fractions := values[values != values.round()]):
        raise InputError(
            f"{tile.name} holds values such as {fractions[0]:.4g}, and --speed is for whole classes of land cover. "
            "If it is a cost surface, drop --speed; if it was resampled, do that again by the nearest cell."
        )


def _report(raster: Raster, cells: Counter[int], speeds: ClassSpeeds) -> None:
    """`cells` counts the cells of each class."""
    unlisted = sorted(cells.keys() - speeds.by_class.keys())
    if unlisted and speeds.usual is None:
        if len(unlisted) == len(cells):
            raise InputError(
                f"{raster.name} has the classes {listing(unlisted)} near the input, and --speed gives only "
                f"{listing(sorted(speeds.by_class)) or 'none'}. Give the speeds that belong to this raster."
            )
        share = sum(cells[number] for number in unlisted) / cells.total()
        warn(
            f"{raster.name}: class {listing(unlisted)} has no speed, so {show_percent(share)} of the cells near the "
            f"input cannot be crossed. Add it to the table or give --speed {quoted(f'{unlisted[0]}=3km/h')}; "
            "0km/h makes it a barrier."
        )
    inferences = ["land cover, with speeds by class"]
    if speeds.usual is not None:
        inferences.append(f"any other class at {speeds.usual:.4g} km/h")
    if barriers := [speeds.called(number) for number, speed in speeds.by_class.items() if speed == 0]:
        inferences.append(f"no way over class {listing(barriers, 4)}")
    raster.note(*inferences, "slope is not used")


def paces_by_class(raster: Raster, mosaic: Mosaic, window: Window, speeds: ClassSpeeds) -> Array:
    """NaN is no data and inf a barrier, which an overlapping tile does not fill."""
    cells = Counter[int]()

    def read(tile: Tile, part: Window, sample: tuple[int, int] | None) -> Array:
        values = tile.read(part, sample, real=speeds.by_class)
        is_known = np.isfinite(values)
        classes, which, counts = np.unique(values[is_known], return_inverse=True, return_counts=True)
        _refuse_other_values(tile, classes)
        numbers = classes.astype(np.int64).tolist()
        cells.update(dict(zip(numbers, counts.tolist(), strict=True)))
        with np.errstate(divide="ignore"):
            paces = KMH_AT_UNIT_PACE / np.array([speeds.by_class.get(k, speeds.usual or 0.0) for k in numbers])
        values[is_known] = paces[which]
        return values

    paces = mosaic.read(window, read)
    _report(raster, cells, speeds)
    return paces
