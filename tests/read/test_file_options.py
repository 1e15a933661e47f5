"""The contract of every option that takes a file: however the file is packed or spelled, the answer is the same."""

import gzip
import json
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import typer

from geomm._cli.commands import app
from tests.travel.towns import CORNER, CRS

EAST, NORTH = CORNER
# The first two rows of a table are selected by this value, which Windows-1252 cannot spell. The third is a decoy.
TOWN, TOWNS = "Łódź", ["Łódź", "Łódź", "Lublin"]
IN_TOWN = f"::select=town={TOWN}"
ON_MAP = f"::crs=EPSG:{CRS}{IN_TOWN}"
UNITS = {"x": "m", "y": "m", "wkt": "WKT", "people": "persons", "beds": "beds", "time": "s", "prędkość": "km/h"}
UNITS["range_m"] = "m"
CELL = 100


def spots(*offsets, **columns):
    return pd.DataFrame({"x": EAST + np.array(offsets), "y": NORTH + 0.5, "town": TOWNS[: len(offsets)], **columns})


def shapes(geometries, **columns):
    moved = shapely.transform(geometries, lambda xy: xy + CORNER + (0, 0.5))
    return pd.DataFrame({"wkt": shapely.to_wkt(moved), "town": TOWNS, **columns})


def squares(*offsets):
    return shapes([shapely.box(x - 50, -50, x + 50, 50) for x in offsets])


def strip(west, east):
    """A raster about the two homes, with one value in each half."""
    return np.tile(np.repeat([west, east], 30), (20, 1)).astype("float32")


@dataclass(frozen=True)
class Use:
    """A command whose figure needs both halves of the content, and none of the decoy."""

    command: str
    content: pd.DataFrame | np.ndarray
    figure: str
    expected: float
    keys: str = ""
    tolerance: float = 1e-3


# The homes are 4,000 m apart, and the station stands on the first.
FROM_STATION = "evaluate homes.geojson --centers station.geojson"
AMONG_SITES = "place homes.geojson --sites sites.geojson"
CENTERS = spots(1000, 3500, 0, beds=[1500.5, 2000.0, 9000.0])
WALL = strip(0, 0)
WALL[:, 40] = 900
USES = {
    "INPUT": Use(
        "evaluate --centers station.geojson --weight people",
        spots(1000, 3000, 9000, people=[1500.5, 4501.5, 7.0]), "mean", 2500, ON_MAP,
    ),
    "--centers": Use("evaluate homes.geojson", CENTERS, "radius", 1000, ON_MAP),
    "--existing": Use("evaluate homes.geojson --centers far.geojson", CENTERS, "radius", 1000, ON_MAP),
    "--sites": Use("place homes.geojson -n 2 --weight people --capacity beds", CENTERS, "radius", 1000, ON_MAP),
    "--start": Use("place homes.geojson", CENTERS, "n", 2, ON_MAP),
    "--exclude": Use(f"{AMONG_SITES} -n 1", squares(2000, 2500, 3000), "radius", 3000, ON_MAP),
    "--within": Use(f"{AMONG_SITES} -n 2", squares(500, 3000, 3500), "radius", 1000, ON_MAP),
    "--per": Use(f"{AMONG_SITES} -n 2 --at-least 1", squares(500, 3000, 3500), "radius", 1000, ON_MAP),
    "--clip": Use(f"{FROM_STATION}", squares(0, 4000, 2000), "mean", 2000, ON_MAP),
    "--by": Use("compare today today", squares(0, 4000, 2000), "by", 2, ON_MAP),
    "--roads": Use(
        f"{FROM_STATION} --time time::unit=s",
        shapes(shapely.linestrings([[(0, 0), (2000, 0)], [(2000, 0), (4000, 0)], [(0, 0), (4000, 0)]]),
               time=[1200.5, 1099.5, 500.0]),
        "radius", 2300, ON_MAP,
    ),
    "--matrix": Use(
        "evaluate --centers Depot",
        pd.DataFrame({"zone": list("abc"), "site": "Depot", "time": [1200.5, 2799.5, 9.0], "town": TOWNS}),
        "mean", 2000, f"::unit=s{IN_TOWN}",
    ),
    "--speed": Use(
        f"{FROM_STATION} --friction cover.tif",
        pd.DataFrame({"class": [1, 2, 3], "prędkość": [4.5, 1.5, 9.0]}), "radius", 6400, "::speed=prędkość", 0.03,
    ),
    "--friction": Use(FROM_STATION, strip(0.01, 0.03), "radius", 4800, tolerance=0.03),
    "--population": Use("evaluate region.geojson --centers station.geojson", strip(1, 3), "people", 2400),
    "--terrain": Use(f"{FROM_STATION} --radius 5km", WALL, "share", 0.5),
    "--clutter": Use(f"{FROM_STATION} --terrain flat.tif --frequency 900MHz --radius 125dB", WALL / 14, "share", 0.5),
    "--gateways": Use(f"{AMONG_SITES} -n 2 --link 700m", spots(0, 2400, 4000), "radius", 1000, ON_MAP),
    "--sizes": Use(
        AMONG_SITES, pd.DataFrame({"size": ["post", TOWN], "cost": [999.5, 2100.5], "range_m": [600, 2100]}),
        "radius", 500,
    ),
}  # fmt: skip


def write_raster(values, path, first_column=0):
    transform = rasterio.Affine(CELL, 0, EAST - 1000 + first_column * CELL, 0, -CELL, NORTH + 1000)
    profile = {"driver": "GTiff", "height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", crs=CRS, transform=transform, **profile) as raster:
        raster.write(values, 1)
    return path


def plain(content, stem="given", **options):
    if isinstance(content, np.ndarray):
        return [write_raster(content, f"{stem}.tif")]
    content.to_csv(f"{stem}.csv", index=False, **options)
    return [f"{stem}.csv"]


def twice(content):
    if isinstance(content, np.ndarray):
        return [write_raster(content[:, :30], "west.tif"), write_raster(content[:, 30:], "east.tif", 30)]
    return [*plain(content[:1], "first"), *plain(content[1:], "second")]


def zipped(content):
    with zipfile.ZipFile("given.zip", "w") as archive:
        archive.write(name := plain(content)[0], f"export/{name}")
    Path(name).unlink()
    return ["given.zip"]


def gzipped(content):
    path = Path(plain(content)[0])
    Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return [f"{path}.gz"]


def file_name_in_another_form(content):
    path = Path(plain(content)[0])
    name = f"CAFÉ{path.suffix.upper()}"
    path.rename(unicodedata.normalize("NFD", name))
    return [name]


def another_encoding(table):
    return plain(table, encoding="cp1250")


def decimal_commas(table):
    return plain(table, sep=";", decimal=",")


def thousands_marks(table):
    return plain(table, float_format="{:,.1f}".format)


def names_in_another_case_and_form(table):
    def respelled(cell):
        return unicodedata.normalize("NFD", cell.upper()) if isinstance(cell, str) else cell

    return plain(table.map(respelled).rename(columns=respelled))


def units_row(table):
    return plain(pd.concat([pd.DataFrame([{label: UNITS.get(label, "") for label in table}]), table]))


OF_ANY_FILE = (twice, zipped, gzipped, file_name_in_another_form)
OF_TABLES = (another_encoding, decimal_commas, thousands_marks, names_in_another_case_and_form, units_row)
TRIALS = [
    pytest.param(option, way, id=f"{option}-{way.__name__}")
    for option, use in USES.items()
    for way in (*OF_ANY_FILE, *(OF_TABLES if isinstance(use.content, pd.DataFrame) else ()))
    # The command line has one INPUT, and one table of sizes.
    if way is not twice or option not in ("INPUT", "--sizes")
]


def write_the_other_inputs():
    layers = {
        "homes": [shapely.Point(x, 0.5) for x in (0, 4000)],
        "station": [shapely.Point(0, 0.5)],
        "far": [shapely.Point(20_000, 0.5)],
        "sites": [shapely.Point(x, 0.5) for x in (500, 2000, 2500, 3000, 3500)],
        "region": [shapely.box(-1000, -1000, 5000, 1000)],
    }
    crs = {"type": "name", "properties": {"name": f"EPSG:{CRS}"}}
    for name, geometries in layers.items():
        moved = shapely.transform(geometries, lambda xy: xy + CORNER)
        features = [{"type": "Feature", "properties": {"people": 1400}, "geometry": g.__geo_interface__} for g in moved]
        Path(f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    write_raster(strip(1, 2).astype("uint8"), "cover.tif")
    write_raster(strip(200, 200), "flat.tif")


def test_every_option_that_takes_a_file_is_tried():
    found = {
        parameter.opts[-1]
        for command in typer.main.get_command(app).commands.values()
        for parameter in command.params
        if parameter.param_type_name == "option"
        and re.search(r"\b(FILE|RASTER|DEM|TABLE)\b(?!::)", f"{parameter.metavar} {parameter.help}")
    }
    assert found - {"--output"} == set(USES) - {"INPUT"}


@pytest.mark.parametrize(("option", "way"), TRIALS)
def test_the_answer_is_the_same(option, way, cli):
    use = USES[option]
    write_the_other_inputs()
    arguments, keys = [*use.command.split(), "--json"], use.keys
    if option == "--by":
        cli(*FROM_STATION.split(), "-o", "today")
        keys += "::encoding=cp1250" * (way is another_encoding)
    elif way is another_encoding:
        arguments += ["--encoding", "cp1250"]
    for name in way(use.content):
        arguments += [name + keys] if option == "INPUT" else [option, name + keys]
    status, output, errors = cli(*arguments)
    assert status == 0, errors
    found = json.loads(output)[use.figure]
    if option == "--by":
        assert [group["people"] for group in found["groups"]] == [1, 1]
        found = len(found["groups"])
    assert found == pytest.approx(use.expected, rel=use.tolerance)
