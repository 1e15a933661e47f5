"""Time and peak memory of large inputs with default effort, each in a process of its own."""

import math
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely

import geomm
from benchmarks.common import DATA, command, header, percent, process, row, shape, warm_up
from tools.true_radius import planar_radius, point_radius


def many_points(count):
    points = np.random.default_rng(0).random((count, 2))
    print(f"radius {point_radius(points, geomm.place(points, 100).xy):.5f}")


def many_centers(n):
    radius = planar_radius(shape("unit_square"), geomm.place(shape("unit_square"), n).xy)
    print(percent(radius, math.sqrt(2 / (3 * math.sqrt(3) * n))), "over the hexagonal ideal")


def write_large_raster(path):
    grid = {"crs": "EPSG:32723", "transform": rasterio.Affine(30, 0, 400_000, 0, -30, 8_000_000), "tiled": True}
    rng = np.random.default_rng(0)
    with rasterio.open(path, "w", width=10_000, height=10_000, count=1, dtype="float32", **grid) as raster:
        for top in range(0, 10_000, 500):
            raster.write(rng.random((500, 10_000), dtype="float32") + 0.01, 1, window=((top, top + 500), (0, 10_000)))
        return gpd.GeoSeries([shapely.box(*raster.bounds)], crs=raster.crs)


def main():
    warm_up()
    header("Case", "Time", "Peak memory", "Result")
    cases = [("100,000 points, n = 100", "many_points", 10**5), ("1,000,000 points, n = 100", "many_points", 10**6)]
    for label, case, size in [*cases, ("Unit square, n = 500", "many_centers", 500)]:
        output, seconds, megabytes = process("-m", "benchmarks.scale", case, size)
        row(label, f"{seconds:.1f} s", f"{megabytes:.0f} MB", output.decode().strip())
    with tempfile.TemporaryDirectory() as scratch:
        folder, coast = Path(scratch), DATA / "awkward" / "detailed_coast" / "maSP.zip"
        towns = gpd.read_file(coast)
        towns.simplify_coverage(30).to_file(folder / "simpler.shp")
        for k, path in enumerate((folder / "simpler.shp", coast)):
            summary, seconds, megabytes = command("place", path, "-n", 10, "-o", folder / str(k))
            label = f"Coast of {gpd.read_file(path).count_coordinates().sum():,} vertices, n = 10, saved"
            row(label, f"{seconds:.1f} s", f"{megabytes:.0f} MB", f"radius {summary['radius']:.0f} m")
        write_large_raster(folder / "people.tif").to_file(folder / "box.gpkg")
        options = ("-n", 10, "--share", "95%", "--population", folder / "people.tif", "-o", folder / "people")
        summary, seconds, megabytes = command("place", folder / "box.gpkg", *options)
        row(
            "100 million inhabited cells, n = 10, 95%, saved",
            f"{seconds:.1f} s",
            f"{megabytes:.0f} MB",
            f"radius {summary['radius']:.0f} m",
        )


if __name__ == "__main__":
    globals()[sys.argv[1]](int(sys.argv[2])) if sys.argv[1:] else main()
