"""Tables with no coordinates: only their rows of data are read, whatever surrounds or holds them."""

import gzip
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geomm import InputError
from geomm._read.spec import parse_spec
from geomm._read.tables.plain import read_grid
from geomm._request.source import TableRules

HEADER, BODY = "class,label,speed\n", "1,Forêt,4\n2,Road,60\n3,Lake,0\n"
TABLE = pd.DataFrame({"class": [1, 2, 3], "label": ["Forêt", "Road", "Lake"], "speed": [4, 60, 0]})
ROWS = [line.split(",") for line in (HEADER + BODY).splitlines()]


def rows_of(path, **rules):
    grid = read_grid(parse_spec(path), TableRules(**rules))
    return [list(grid.header), *grid.cells.map(str).to_numpy().tolist()]


@pytest.mark.parametrize(
    "text",
    [
        "Speeds\n\n" + HEADER + BODY,
        "Speeds, dry season\nExported,2024-05-01\n" + HEADER + BODY,
        "# class, label, and speed\n" + HEADER + BODY,
        HEADER + ",,km/h\n" + BODY,
        HEADER + ",-,-\n" + BODY,
        "Cover,Cover,Travel\n" + HEADER + BODY,
        HEADER + "#meta+id,#meta+name,#indicator+speed\n" + BODY,
        HEADER + BODY + "Total,,64\nSource: a survey, 2020\n",
        HEADER + BODY + "\nDraft\n",
        HEADER + BODY.replace("2,Road", HEADER + "2,Road"),
        "".join(f",{line}\n" for line in (HEADER + BODY).splitlines()),
    ],
)
def test_margins_are_left_out(text, tmp_path):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert rows_of(tmp_path / "t.csv") == ROWS


def test_a_last_row_with_only_a_name_stays(tmp_path):
    (tmp_path / "t.csv").write_text("zone,a,b\nx,1,2\nFar End,,\n")
    assert rows_of(tmp_path / "t.csv")[-1] == ["Far End", "", ""]


def test_every_container(tmp_path):
    layer = gpd.GeoDataFrame(TABLE, geometry=shapely.points([(0, 0)] * 3), crs=4326)
    for name in ("t.shp", "t.gpkg", "t.geojson"):
        layer.to_file(tmp_path / name)
    layer.to_parquet(tmp_path / "t.parquet")
    TABLE.to_json(tmp_path / "t.json", orient="records")
    TABLE.to_excel(tmp_path / "t.xlsx", index=False, startrow=2, startcol=1)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress((HEADER + BODY).encode("cp850")))
    (tmp_path / "alone.dbf").write_bytes((tmp_path / "t.dbf").read_bytes())
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("README.txt", "About the speeds")
        archive.writestr("data/t.csv", HEADER + BODY)
    for name in ("t.shp", "t.gpkg", "t.geojson", "t.parquet", "t.json", "t.xlsx", "t.csv.gz", "alone.dbf", "t.zip"):
        assert rows_of(tmp_path / name, encoding="cp850") == ROWS, name


def test_of_several_sheets_one_is_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        TABLE.iloc[:1].to_excel(book, sheet_name="Wet", index=False)
        TABLE.to_excel(book, sheet_name="Dry", index=False)
    assert rows_of(f"{tmp_path}/t.xlsx::dry") == ROWS
    with pytest.raises(InputError, match="Wet, Dry"):
        rows_of(tmp_path / "t.xlsx")
