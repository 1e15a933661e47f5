"""Writes what a release leaves behind. Run it with that release installed, in an empty folder:

python make_fixtures.py format_3.zip
"""

import inspect
import json
import pickle
import shutil
import subprocess
import sys
import warnings
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import typer

import geomm
from geomm._cli.commands import app

BOX = shapely.box(10, 50, 10.6, 50.4)
TOWNS = [(10.08, 50.07), (10.31, 50.11), (10.52, 50.06), (10.12, 50.33), (10.29, 50.29), (10.55, 50.35)]
# Grids of travel time at their usual size would make the archive several times as large.
COARSE_GEOMM = """
from geomm._cli import main
from geomm._geo.travel import picture
picture._PIXELS_PER_CENTER = picture._LEAST_PIXELS = 1000
main()
"""
FOLDERS = {
    "region": "place utm.gpkg -n 2 --existing old.gpkg --exclude lake.gpkg --spacing 3km",
    "people": "place box.gpkg -n 2 --radius 10km --population grid.tif",
    "terrain": "place box.gpkg -n 2 --radius 15km --terrain grid.tif",
    "plane": "place plane.csv -n 2",
    "space": "place plane.csv -n 2 --3d",
    "antimeridian": "place fiji.gpkg -n 2 --spacing 3km",
    "mean": "place towns.gpkg -n 2 --weight beds --sites towns.gpkg --minimize mean",
    "capacity": "place towns.gpkg -n 2 --weight beds --sites towns.gpkg --capacity 10.5 --split",
    "backup": "place towns.gpkg -n 3 --sites towns.gpkg --backup 2",
    "roads": "place towns.gpkg -n 2 --existing old.gpkg --roads roads.gpkg",
    "roads_capacity": "place towns.gpkg -n 2 --roads roads.gpkg --capacity 3",
    "friction": "place box.gpkg -n 2 --friction grid.tif::unit=km/h",
    "matrix": "place -n 2 --matrix times.csv::unit=min",
    "budget": "place towns.gpkg --weight beds --sites towns.gpkg --cost beds --budget 5 --radius 20km --order",
    "closing": "place towns.gpkg --existing towns.gpkg --close 2 --keep half=north --minimize mean",
    "standards": "place towns.gpkg --sites towns.gpkg --radius beds::unit=km --apart 1km",
    "alternatives": "place towns.gpkg -n 2 --sites towns.gpkg --alternatives 2",
    "each": "place towns.gpkg --each half -n 1",
    "sweep": "sweep towns.gpkg -n 1..2",
}


def write_inputs():
    columns = {"a_rather_long_name": list("ABCDEÉ"), "beds": range(1, 7), "half": ["south"] * 3 + ["north"] * 3}
    towns = gpd.GeoDataFrame(columns, geometry=shapely.points(TOWNS), crs=4326)
    towns.to_file("towns.gpkg")
    towns[:1].to_file("old.gpkg")
    gpd.GeoSeries([BOX], crs=4326).to_file("box.gpkg")
    gpd.GeoSeries([BOX], crs=4326).to_crs(32632).to_file("utm.gpkg")
    gpd.GeoSeries([shapely.box(10.1, 50.1, 10.25, 50.3)], crs=4326).to_file("lake.gpkg")
    gpd.GeoSeries([shapely.box(179.8, -17, 180, -16.8), shapely.box(-180, -17, -179.7, -16.8)], crs=4326).to_file(
        "fiji.gpkg"
    )
    Path("plane.csv").write_text("x,y,z\n0,0,0\n4,0,1\n4,3,2\n20,1,3\n22,5,4\n")
    Path("times.csv").write_text("zone,north,middle,south\nA,1,5,9\nB,4,2,7\nC,8,3,6\nD,9,,2\n")
    gpd.GeoSeries(shapely.linestrings(list(pairwise(TOWNS))), crs=4326).to_file("roads.gpkg")
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.02, 0, 10, 0, -0.02, 50.4), "dtype": "float32"}
    with rasterio.open("grid.tif", "w", width=30, height=20, count=1, **grid) as raster:
        raster.write(np.random.default_rng(0).uniform(1, 90, (1, 20, 30)))


def write_pickles():
    # A loaded plan names its input files by its study, and so would name a folder of the machine that made it.
    for study in Path().glob("*/study.toml"):
        study.rename(study.with_suffix(".hidden"))
    for name in FOLDERS:
        Path(f"{name}.pickle").write_bytes(pickle.dumps(geomm.load(name)))
    for study in Path().glob("*/study.hidden"):
        study.rename(study.with_suffix(".toml"))


def write_interface():
    def parameters(function):
        return [(p.name, p.kind.name, repr(p.default)) for p in inspect.signature(function).parameters.values()]

    calls = {name: getattr(geomm, name) for name in geomm.__all__ if inspect.isfunction(getattr(geomm, name))}
    calls |= {name: getattr(geomm, name) for name in ("NelderMead", "Roads", "Terrain", "LandCover")}
    methods = inspect.getmembers(geomm.Plan, inspect.isfunction)
    calls |= {f"Plan.{name}": method for name, method in methods if not name.startswith("_")}
    commands = typer.main.get_command(app).commands
    interface = {
        "names": geomm.__all__,
        "members": [name for name in dir(geomm.Plan) if not name.startswith("_")],
        "calls": {name: parameters(function) for name, function in calls.items()},
        "flags": {name: [flag for p in command.params for flag in p.opts] for name, command in commands.items()},
        "commands": FOLDERS,
    }
    Path("interface.json").write_text(json.dumps(interface))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    write_inputs()
    for folder, command in FOLDERS.items():
        arguments = [*command.split(), "--format", "gpkg", "-o", folder]
        subprocess.run([sys.executable, "-c", COARSE_GEOMM, *arguments], check=True, capture_output=True)
    for page in Path().rglob("map.html"):
        # Each holds a copy of Leaflet, and none is ever read back.
        page.write_text("<!DOCTYPE html>")
    write_pickles()
    write_interface()
    shutil.move(shutil.make_archive("../fixtures", "zip"), sys.argv[1])
