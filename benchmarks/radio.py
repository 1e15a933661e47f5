"""Path loss over terrain. Arguments name the tables to make; the default is all."""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numba
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.ndimage import zoom

import geomm
from benchmarks.common import DATA, ROOT, command, header, row, timed
from geomm._radio import paths
from geomm._radio.p1812 import Model, Profile, path_loss
from geomm._study import terrain
from tests.radio.reference import ends, loss_of_profile

RADIO, ISLAND = DATA / "radio", DATA / "regions" / "sao_miguel"
PARK, ELEVATION = ROOT / "data" / "park.geojson", ROOT / "data" / "park_elevation.tif"
SAO_MIGUEL = {
    "data": ISLAND / "concelhos.gpkg",
    "population": ISLAND / "gpw_v411_2020_count_2020.tif",
    "terrain": ISLAND / "eu_dem_v11.tif",
    "sites": RADIO / "sao_miguel_sites.csv",
}
GATEWAY = -25.673958, 37.736458
# By the most loss: the masts that an integer program on the same equations found, alone and beside the gateway.
TRIAL = {140: (5, 5), 130: (8, 8), 125: (10, 10)}


def profile_of(km, ground, clutter=0.0):
    return Profile(*(np.ascontiguousarray(part, np.float32) for part in (km / km[-1], ground, ground + clutter)))


@numba.njit
def loss(*arguments):
    return path_loss(*arguments)


def accuracy():
    header("Against", "Paths", "Within 0.01 dB", "Within 0.1 dB", "Largest difference")
    errors = {"The median validation cases of P.1812": [], "Py1812 over the park": []}
    of_cases, of_park = errors.values()
    for case in pd.read_csv(RADIO / "p1812.csv").itertuples():
        km, ground, clutter = pd.read_csv(RADIO / "p1812" / case.profile).to_numpy(float).T
        model = Model.of(case.mhz / 1000, case.receiver_m, case.polarization == "v", case.lapse, case.refractivity)
        path = profile_of(km, ground, clutter), len(km) - 1, km[-1], case.mast_m, case.sea
        of_cases.append(loss(model, *path, True, False) - case.loss_db)
    for case in pd.read_csv(RADIO / "park_paths.csv").itertuples():
        ground = np.array(case.heights_m.split(), dtype=float)
        km = np.arange(len(ground)) * case.step_m / 1000
        path = profile_of(km, ground), len(km) - 1, km[-1], case.tx_m, 0.0
        of_park.append(loss(Model.of(case.mhz / 1000, case.rx_m), *path, False, False) - case.p1812_db)
    for name, found in errors.items():
        sizes = np.abs(found)
        row(name, len(sizes), (sizes <= 0.01).sum(), (sizes <= 0.1).sum(), f"{sizes.max():.4f} dB")


plain_loss = numba.njit(loss_of_profile)


@numba.njit
def plain_losses(heights, mast, spots, steps):
    losses, xs, ground = np.empty(len(spots)), np.empty(steps + 1), np.empty(steps + 1)
    for k, spot in enumerate(spots):
        length = np.hypot(spot[2] - mast[2], spot[3] - mast[3])
        for j in range(steps + 1):
            column, line = mast[0] + j / steps * (spot[0] - mast[0]), mast[1] + j / steps * (spot[1] - mast[1])
            c, r = int(column), int(line)
            upper = heights[r, c] + (column - c) * (heights[r, c + 1] - heights[r, c])
            lower = heights[r + 1, c] + (column - c) * (heights[r + 1, c + 1] - heights[r + 1, c])
            xs[j], ground[j] = j / steps * length, upper + (line - r) * (lower - upper)
        losses[k] = plain_loss(xs, ground, ground, mast[5], 2.0, 0.9, True, 0.0)
    return losses


def kernel():
    """On one core, with the sampling of the profile."""
    header("Points of a path", "Kernel", "For 100 points", "Plain compiled loop", "Ratio", "With a limit of 140 dB")
    with rasterio.open(ELEVATION) as raster:
        ground = paths.Ground(raster.read(1).astype(np.float32), np.empty((0, 0), np.float32), 0.0, 4.0)
    model, mast, turns = Model.of(0.9, 2.0), np.append(ends((8, 8)), 30), np.linspace(0, np.pi / 2, 50_000)
    for steps in (99, 499):
        spots = ends(8 + (steps - 0.5) / 4 * np.column_stack([np.cos(turns), np.sin(turns)]))
        runs = [(paths.losses_from, model, ground, mast, spots, limit) for limit in (np.inf, 140.0)]
        runs.append((plain_losses, ground.heights, mast, spots, steps))
        assert np.allclose(runs[0][0](*runs[0][1:])[0], plain_losses(*runs[2][1:]), atol=0.02)
        own, limited, plain = (1e6 * min(timed(*run)[1] for _ in range(3)) / len(spots) for run in runs)
        cells = f"{own:.2f} µs", f"{100 * own / (steps + 1):.2f} µs", f"{plain:.2f} µs", f"{own / plain:.2f}"
        row(steps + 1, *cells, f"{limited:.2f} µs")


def steps():
    """Each plan is judged again on profiles of half the step."""
    header("Plan", "Masts", "Share", "With half the step", "Change, in points")
    cases = [(f"São Miguel, 95% at {loss} dB", SAO_MIGUEL, loss, {"share": 0.95}) for loss in TRIAL]
    cases.append(("The park, 6 masts at 130 dB", {"data": PARK, "terrain": ELEVATION}, 130, {"n": 6}))
    for name, inputs, loss, goal in cases:
        options = {**inputs, "radio": geomm.Radio("900MHz"), "radius": loss}
        plan = geomm.place(**options, **goal)
        terrain.POINTS_PER_CELL *= 2
        finer = geomm.evaluate(centers=plan, **options).share
        terrain.POINTS_PER_CELL /= 2
        row(name, len(plan.xy), f"{plan.share:.2%}", f"{finer:.2%}", f"{100 * (finer - plan.share):+.2f}")


def island():
    header("São Miguel, 95% of the people at 900 MHz", "New masts", "At least", "The trial's", "Whole command")
    files = [part for name, path in SAO_MIGUEL.items() for part in (f"--{name}", path)][1:]
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame([GATEWAY], columns=["lon", "lat"]).to_csv(gateway := Path(folder, "gateway.csv"), index=False)
        linked = "--existing", gateway, "--link", "20km", "--link-frequency", "5.8GHz"
        for old, (name, more) in enumerate((("", ()), (", linked", linked))):
            for loss, counts in TRIAL.items():
                question = "--frequency", "900MHz", "--radius", f"{loss}dB", "--share", "95%"
                summary, seconds, _ = command("place", *files, *question, *more, "-o", Path(folder, f"{loss}{old}"))
                found = summary["objective"]
                row(f"{loss} dB{name}", found["value"] - old, found["bound"] - old, counts[old], f"{seconds:.1f} s")


def large():
    """The park's heights on 317 by 317 cells of 120 m, all of which are the demand."""
    header("100,489 cells at 900 MHz", "Candidates", "Result", "Whole command", "Memory")
    with rasterio.open(ELEVATION) as raster, tempfile.TemporaryDirectory() as folder:
        heights = zoom(raster.read(1)[15:165, 1:151].astype(np.float32), 317 / 150, order=3)
        grid = {"height": 317, "width": 317, "crs": 32613, "transform": rasterio.Affine(120, 0, 4e5, 0, -120, 45e5)}
        with rasterio.open(dem := Path(folder, "dem.tif"), "w", count=1, dtype="float32", **grid) as made:
            made.write(heights, 1)
            gpd.GeoSeries([shapely.box(*made.bounds)], crs=32613).to_file(region := Path(folder, "region.gpkg"))
        for k, question in enumerate(("-n 10 --radius 140dB", "--radius 140dB --share 90%", "-n 10 --share 95%")):
            options = "--terrain", dem, "--frequency", "900MHz", "-o", Path(folder, str(k))
            summary, seconds, megabytes = command("place", region, *options, *question.split())
            result = f"{summary['n']} masts, {summary['share']:.1%} within {summary['radius']:.1f} dB"
            row(
                f"`{question}`",
                f"{summary['radio']['candidates']:,}",
                result,
                f"{seconds:.0f} s",
                f"{megabytes:,.0f} MB",
            )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("accuracy", "kernel", "steps", "island", "large"):
        globals()[name]()
