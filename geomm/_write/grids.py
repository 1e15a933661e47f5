"""The grids of the shadows and of the signal as GeoTIFFs in the input's CRS."""

from pathlib import Path

import numpy as np

from geomm._geo.landscape import HIDDEN, OUTSIDE, SERVED, Georeference, Shadow
from geomm._geo.signal import Signal
from geomm._types import Array


def _write(bands: dict[str, Array], place: Georeference, nodata: float, path: Path) -> None:
    """The bands go by their descriptions."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine
    from rasterio.warp import reproject

    grid, transform = np.stack(list(bands.values())), Affine(*place.transform)
    crs, target_crs = place.crs, place.frame.crs
    if crs is not None and target_crs is not None and not crs.equals(target_crs, ignore_axis_order=True):
        grid, transform = reproject(
            grid,
            src_transform=transform,
            src_crs=crs.to_wkt(),
            dst_crs=target_crs.to_wkt(),
            src_nodata=nodata,
            dst_nodata=nodata,
        )
    grid = np.reshape(grid, (len(bands), *grid.shape[-2:]))
    profile = {"driver": "GTiff", "count": len(bands), "dtype": grid.dtype, "nodata": nodata, "compress": "deflate"}
    with MemoryFile() as memory:
        with memory.open(
            height=grid.shape[1],
            width=grid.shape[2],
            transform=transform,
            crs=target_crs and target_crs.to_wkt(),
            **profile,
        ) as tiff:
            tiff.write(grid)
            tiff.descriptions = tuple(bands)
        path.write_bytes(memory.read())


def write_shadow(shadow: Shadow, path: Path) -> None:
    _write({"0 served, 1 hidden by terrain, 2 out of range": shadow.codes}, shadow.grid, OUTSIDE, path)


def write_radio_shadow(signal: Signal, reach: float, path: Path) -> None:
    codes = np.select([signal.losses <= reach, signal.losses > reach], [SERVED, HIDDEN], OUTSIDE).astype(np.uint8)
    _write({"0 enough signal, 1 too weak": codes}, signal.grid, OUTSIDE, path)


def write_signal(signal: Signal, path: Path) -> None:
    bands = {"path loss (dB)": signal.losses} if signal.dbm is None else {"signal (dBm)": signal.dbm}
    bands["best server (center id)"] = np.where(signal.servers < 0, np.nan, signal.servers + 1)
    _write({name: band.astype(np.float32) for name, band in bands.items()}, signal.grid, np.nan, path)
