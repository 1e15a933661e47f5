"""The shadow grid as a GeoTIFF in the input's CRS."""

from pathlib import Path

import numpy as np

from geomm._geo.landscape import OUTSIDE, Shadow


def write_shadow(shadow: Shadow, path: Path) -> None:
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine
    from rasterio.warp import reproject

    grid, transform = shadow.codes, Affine(*shadow.grid.transform)
    crs, target_crs = shadow.grid.crs, shadow.grid.frame.crs
    if crs is not None and target_crs is not None and not crs.equals(target_crs, ignore_axis_order=True):
        grid, transform = reproject(
            grid[None],
            src_transform=transform,
            src_crs=crs.to_wkt(),
            dst_crs=target_crs.to_wkt(),
            src_nodata=OUTSIDE,
            dst_nodata=OUTSIDE,
        )
    grid = np.reshape(grid, (1, *grid.shape[-2:]))
    profile = {"driver": "GTiff", "count": 1, "dtype": "uint8", "nodata": OUTSIDE, "compress": "deflate"}
    with MemoryFile() as memory:
        with memory.open(
            height=grid.shape[1],
            width=grid.shape[2],
            transform=transform,
            crs=target_crs and target_crs.to_wkt(),
            **profile,
        ) as tiff:
            tiff.write(grid)
            tiff.set_band_description(1, "0 served, 1 hidden by terrain, 2 out of range")
        path.write_bytes(memory.read())
