"""Two valleys with a ridge between them, their towns, and sites for masts."""

import numpy as np
import rasterio
from rasterio.transform import Affine

from tests.travel.towns import CORNER, CRS, box, points

CELL, COLUMNS, ROWS = 200, 60, 40
LAND = box(400, 400, 11_600, 7600)
_SPOTS = [(x, y) for x in (1100, 3100, 4900, 7300, 9100, 10_900) for y in (1300, 3900, 6700)]
TOWNS = points(
    _SPOTS, name=[f"Town {k}" for k in range(18)], people=100 + 37 * np.arange(18), side=[*"W" * 9, *"E" * 9]
)
SITES = points(
    [(1500, 2100), (2500, 6100), (6100, 4100), (9500, 1900), (10_100, 5900)], name=list("ABCDE"), cost=range(3, 8)
)
GATEWAY = points([(700, 4100)])


def height(x):
    return 100 + 300 * np.exp(-(((x - 6100) / 900) ** 2))


def write_heights(path):
    heights = np.tile(height(CELL * (np.arange(COLUMNS) + 0.5)), (ROWS, 1)).astype("float32")
    place = {"crs": f"EPSG:{CRS}", "transform": Affine(CELL, 0, CORNER[0], 0, -CELL, CORNER[1] + CELL * ROWS)}
    with rasterio.open(path, "w", "GTiff", COLUMNS, ROWS, 1, dtype="float32", **place) as raster:
        raster.write(heights, 1)
    return path
