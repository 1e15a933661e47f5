"""What `geomm info` says about a raster."""

import math
from collections.abc import Iterator, Sequence
from typing import NotRequired, TypedDict

import numpy as np
import shapely
from rasterio.windows import Window

from geomm._errors import listing
from geomm._read.rasters.grid import is_same_crs
from geomm._read.rasters.mosaic import BLOCK, Mosaic, Piece, blocks
from geomm._read.rasters.opener import not_a_mosaic, open_bands
from geomm._read.rasters.rivals import find_rivals
from geomm._read.rasters.tiles import Tile, named_bands
from geomm._read.spec import FileSpec
from geomm._types import Array

# About half a minute of reading; bands beyond it get no range and sum.
_MOST_CELLS = 2e9
_MOST_BANDS_SHOWN = 24


class BandFacts(TypedDict):
    band: int
    name: str | None
    type: str
    unit: str | None
    nodata: float | str | None  # text for NaN and infinity, which JSON lacks
    undeclared_fill: list[str]
    cells: int | None  # those with a value
    min: float | None
    max: float | None
    sum: float | None


class RasterFacts(TypedDict):
    kind: str
    name: str
    tiles: list[str]
    width: int | None  # this and the next two are None unless all tiles are on one grid
    height: int | None
    cell_size: list[float] | None
    crs: str | None
    crs_name: str | None
    crs_unit: str | None
    bounds: list[float] | None
    bands: list[BandFacts]
    columns: dict[str, object]  # always empty
    problem: NotRequired[str]


def _mosaic(tiles: Sequence[Tile]) -> Mosaic:
    return Mosaic(tiles[0].grid, [Piece(tile, tile.grid) for tile in tiles])


def _boxes(mosaic: Mosaic) -> Array:
    """The left, top, right and bottom of each piece that fits."""
    starts = {piece.grid: offset for piece, offset in mosaic.offsets.items() if offset is not None}
    return np.array([(x, y, x + grid.width, y + grid.height) for grid, (x, y) in starts.items()])


def _values(mosaic: Mosaic) -> Iterator[Array]:
    """Each cell once, by the larger value where tiles overlap, as people are counted."""
    corners = set[tuple[int, int]]()
    for left, top, right, bottom in _boxes(mosaic).tolist():
        windows = blocks(left // BLOCK * BLOCK, top // BLOCK * BLOCK, right, bottom, BLOCK)
        corners.update((window.row_off, window.col_off) for window in windows)
    for row, column in sorted(corners):
        values = np.full((BLOCK, BLOCK), np.nan)
        for _, part, layer in mosaic.layers(Window(column, row, BLOCK, BLOCK)):
            np.fmax(values[part], layer, out=values[part])
        yield values[np.isfinite(values)]


def _band_facts(number: int, tiles: Sequence[Tile], is_measured: bool) -> BandFacts:
    first, mosaic = tiles[0], _mosaic(tiles)
    mosaics = [_mosaic([tile]) for tile in tiles] if mosaic.misfits else [mosaic]
    cells, total, low, high = 0, 0.0, math.inf, -math.inf
    for part in mosaics if is_measured else ():
        for values in _values(part):
            cells, total = cells + len(values), total + float(values.sum())
            low, high = float(values.min(initial=low)), float(values.max(initial=high))
    is_whole = is_measured and len(mosaics) == 1
    return {
        "band": number,
        "name": first.full_label or None,
        "type": first.dtype.name,
        "unit": first.source.spec.unit or first.unit or first.vertical_unit,
        "nodata": first.nodata if first.nodata is None or math.isfinite(first.nodata) else str(first.nodata),
        "undeclared_fill": [f"{value:.9g}" for value in sorted({value for tile in tiles for value in tile.fills})],
        "cells": cells if is_whole else None,
        "min": low if cells else None,
        "max": high if cells else None,
        "sum": total if is_whole else None,
    }


def _add_grid(found: RasterFacts, tiles: Sequence[Tile]) -> None:
    mosaic, crs = _mosaic(tiles), tiles[0].grid.crs
    if not all(is_same_crs(crs, tile.grid.crs) for tile in tiles):
        names = dict.fromkeys("none" if tile.grid.crs is None else tile.grid.crs.name for tile in tiles)
        found["crs_name"] = listing(names)
    else:
        found["bounds"] = shapely.total_bounds([tile.grid.outline for tile in tiles]).tolist()
        if crs is not None:
            found["crs"] = crs.to_string()
            found["crs_name"] = crs.name
            found["crs_unit"] = crs.axis_info[0].unit_name
    if mosaic.misfits:
        found["problem"] = "The tiles are not on one grid, so they serve for heights but not for people."
    else:
        boxes = _boxes(mosaic)
        found["width"], found["height"] = (boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)).tolist()
        found["cell_size"] = list(mosaic.grid.cell_size)


def describe_raster(spec: FileSpec) -> RasterFacts:
    with open_bands([spec]) as files:
        named = [named_bands(bands) for bands in files]
        tiles = [bands[0] for bands in named]
        found: RasterFacts = {
            "kind": "raster",
            "name": spec.path.absolute().name,
            "tiles": [tile.name for tile in tiles],
            "width": None,
            "height": None,
            "cell_size": None,
            "crs": None,
            "crs_name": None,
            "crs_unit": None,
            "bounds": None,
            "bands": [],
            "columns": {},
        }
        _add_grid(found, tiles)
        if (rivals := find_rivals(tiles)) is not None:
            found["problem"] = str(not_a_mosaic(rivals, tiles))
            return found
        cells = 0
        for band in zip(*named, strict=False):
            cells += sum(tile.grid.width * tile.grid.height for tile in band)
            is_measured = cells <= _MOST_CELLS and len(found["bands"]) < _MOST_BANDS_SHOWN
            found["bands"].append(_band_facts(files[0].index(band[0]) + 1, band, is_measured))
        return found


def _band_in_words(band: BandFacts) -> str:
    nodata = f"{band['nodata']:.9g}" if isinstance(band["nodata"], float) else band["nodata"]
    facts = [band["type"], f"unit {band['unit'] or 'not declared'}", f"no-data {nodata or 'not declared'}"]
    if band["undeclared_fill"]:
        facts.append(f"undeclared fill {listing(band['undeclared_fill'])}")
    if band["min"] is not None:
        facts.append(f"from {band['min']:,.7g} to {band['max']:,.7g}")
    if band["sum"] is not None:
        facts.append(f"sum {band['sum']:,.12g} in {band['cells']:,} cells")
    text = "; ".join(facts)
    return f"{band['name']}: {text}" if band["name"] else text


def raster_in_words(found: RasterFacts) -> list[tuple[str, str]]:
    facts = [("File", found["name"])]
    if len(found["tiles"]) > 1:
        names = [name.partition("::")[2] for name in found["tiles"]]
        facts.append(("Tiles", f"{len(names):,}: {listing(names)}"))
    if found["cell_size"] is not None:
        facts.append(("Raster", f"{found['width']:,} columns by {found['height']:,} rows"))
        across, down = found["cell_size"]
        facts.append(("Cell size", f"{across:.6g} by {down:.6g} {found['crs_unit'] or ''}".strip()))
    code = f" ({found['crs']})" if found["crs"] and len(found["crs"]) < 20 else ""
    facts.append(("CRS", f"{found['crs_name'] or 'none'}{code}"))
    if found["bounds"] is not None:
        facts.append(("Bounds", "({:.8g}, {:.8g}) to ({:.8g}, {:.8g})".format(*found["bounds"])))
    facts += [(f"Band {band['band']}", _band_in_words(band)) for band in found["bands"][:_MOST_BANDS_SHOWN]]
    if (more := len(found["bands"]) - _MOST_BANDS_SHOWN) > 0:
        facts.append(("Bands", f"{more:,} more; FILE::band= describes one"))
    if "problem" in found:
        facts.append(("Problem", found["problem"]))
    return facts
