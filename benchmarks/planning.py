"""Planners' questions on real data, as whole commands, each checked without geomm. Needs gdal_viewshed."""

import subprocess
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

import geomm
from benchmarks.common import DATA, command, header, region, row, timed, tsplib, warm_up
from tools.true_radius import geodesic_radius, geodesics

REGIONS = DATA / "regions"
STATES = REGIONS / "brazil_states" / "uf.shp"


def regions(folder):
    summary, seconds, _ = command("place", STATES, "--select", "NOME_UF=Rio de Janeiro", "--radius", "56km")
    radius = geodesic_radius(region("Rio de Janeiro").union_all(), summary["centers"])
    row(
        "Rio at 56 km",
        f"{seconds:.1f} s",
        f"{summary['n']} centers ({summary['n_lower_bound']} needed) reach {radius / 1000:.2f} km",
    )
    para, reserve = region("Pará"), shapely.box(-57, -9, -50, -1)
    gpd.GeoSeries([reserve], crs=para.crs).to_file(folder / "reserve.gpkg")
    for label, path in (("lakes", REGIONS / "lakes"), ("a reserve of 7° × 8°", folder / "reserve.gpkg")):
        summary, seconds, _ = command("place", STATES, "--select", "NOME_UF=Pará", "-n", 5, "--exclude", path)
        inside = shapely.intersects_xy(
            gpd.read_file(path).make_valid().to_crs(para.crs).union_all(), *np.transpose(summary["centers"])
        )
        judged = geomm.evaluate(para, summary["centers"]).radius
        row(
            f"Pará, n = 5, without {label}",
            f"{seconds:.1f} s",
            f"{summary['radius'] / 1000:.2f} km, `evaluate` {judged / 1000:.2f} km; "
            f"{inside.sum()} centers on excluded land",
        )
    plans, seconds, _ = command("place", STATES, "--each", "NOME_UF", "-n", 5, "-o", folder / "each")
    row(
        f"{len(plans)} states, n = 5, saved",
        f"{seconds:.1f} s",
        f"largest gap {100 * max(plan['gap'] for plan in plans.values()):.1f}%",
    )
    for n in (10, 20, 30):
        plan, seconds = timed(geomm.place, tsplib("pr439"), n, gap=0)
        row(f"pr439, n = {n}, `gap=0` (from Python)", f"{seconds:.1f} s", f"gap {100 * plan.gap:.5f}%")


def counted_share(summary, points, people):
    reach = summary.get("target_radius", summary["radius"] * (1 + 1e-9))
    return people[geodesics(points, summary["centers"]).min(axis=1) <= reach].sum() / people.sum()


def people():
    island, counts = REGIONS / "sao_miguel" / "concelhos.gpkg", REGIONS / "sao_miguel" / "gpw_v411_2020_count_2020.tif"
    with rasterio.open(counts) as raster:
        values = raster.read(1, masked=True).filled(0).astype(float)
        cells = np.column_stack(raster.xy(*np.nonzero(values)))
    for question in (("-n", 4, "--share", "95%"), ("--radius", "5km", "--share", "90%"), ("-n", 4, "--radius", "5km")):
        summary, seconds, _ = command("place", island, "--population", counts, *question)
        share = counted_share(summary, cells, values[values > 0])
        row(
            f"São Miguel, `{' '.join(map(str, question))}`",
            f"{seconds:.1f} s",
            f"{summary['people']:,.0f} people; {summary['share']:.3%} served, {share:.3%} by an independent count",
        )
    path = REGIONS / "brazil_municipalities" / "municipios.csv"
    summary, seconds, _ = command("place", path, "--weight", "pop_21", "-n", 50, "--share", "95%")
    seats = pd.read_csv(path)
    share = counted_share(summary, seats[["lon", "lat"]].to_numpy(), seats.pop_21.to_numpy())
    row(
        "5,570 municipal seats, n = 50, 95%",
        f"{seconds:.1f} s",
        f"{summary['radius'] / 1000:.1f} km; {share:.3%} by an independent count",
    )


def terrain(folder):
    park, dem = REGIONS / "dem_rmnp" / "rmnp.shp", REGIONS / "dem_rmnp" / "rmnp-dem.tif"
    summary, seconds, _ = command("place", park, "-n", 10, "--radius", "10km", "--terrain", dem, "-o", folder / "masts")
    blind = geomm.evaluate(park, geomm.place(park, 10), radius="10km", terrain=dem).share
    row(
        "Ten masts in the park, 10 km, saved",
        f"{seconds:.1f} s",
        f"{summary['share']:.1%} in sight; {blind:.1%} if placed without terrain",
    )
    # GDAL's viewshed needs a projected grid, and puts the observer at a cell's center.
    utm = folder / "utm.tif"
    subprocess.run(
        ["gdalwarp", "-q", "-t_srs", "EPSG:32613", "-tr", "230", "230", "-r", "bilinear", "-ot", "Float32", dem, utm],
        check=True,
    )
    boundary, agreements = gpd.read_file(park).to_crs(32613), []
    for k, point in enumerate(boundary.sample_points(20, rng=0).explode()):
        with rasterio.open(utm) as raster:
            x, y = raster.xy(*raster.index(point.x, point.y))
        geomm.evaluate(boundary, [(x, y)], radius="10km", terrain=utm).save(folder / f"mast{k}")
        options = ["-q", "-ox", str(x), "-oy", str(y), "-oz", "30", "-tz", "2", "-cc", "0.75"]
        subprocess.run(["gdal_viewshed", *options, utm, folder / "gdal.tif"], check=True)
        with rasterio.open(folder / f"mast{k}" / "shadow.tif") as ours, rasterio.open(folder / "gdal.tif") as theirs:
            codes = ours.read(1)
            rows, columns = rasterio.transform.rowcol(theirs.transform, *ours.xy(*np.nonzero(codes < 2)))
            on_grid = (rows >= 0) & (rows < theirs.height) & (columns >= 0) & (columns < theirs.width)
            seen = theirs.read(1)[rows[on_grid], columns[on_grid]] > 0
        agreements.append(np.mean(seen == (codes[codes < 2][on_grid] == 0)))
    row(
        "20 random masts against `gdal_viewshed`",
        "",
        f"{np.mean(agreements):.1%} of the cells in range agree; {min(agreements):.1%} for the worst mast",
    )


if __name__ == "__main__":
    warm_up()
    header("Case", "Time", "Result")
    with tempfile.TemporaryDirectory() as scratch:
        regions(Path(scratch))
        people()
        terrain(Path(scratch))
