"""Staging databases and the other formats that GDAL reads as they are."""

import contextlib
import re
import shutil
import sqlite3
from pathlib import Path

from geomm._read import files
from geomm._read.text import Encoding
from geomm._read.vectors.staged import Staged

_SQLITE = b"SQLite format 3\x00"
# SpatiaLite's own indexes; any other kind of virtual table may stand for another file.
_OWN_MODULES = re.compile(r"(?is)using\s+(rtree|fts\d|virtual(spatialindex|elementary|knn2?))\b")
_OPENS_FILES = re.compile(r"(?i)ogr_(datasource_load|geocode)|gdal_get_|blobfromfile|xb_loadxml|import(shp|dbf|wfs)")
_MAPINFO_LINKS = re.compile(rb'(?im)^\s*(open\s+table|create\s+view|file\s+"[^"]*[\\/])|IsSeamless')


def _check_schema(path: Path, copy: Path) -> None:
    try:
        with contextlib.closing(sqlite3.connect(f"{copy.as_uri()}?immutable=1", uri=True)) as database:
            statements = [sql for (sql,) in database.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL")]
    except sqlite3.Error as error:
        raise files.not_what_it_says(path, "a whole database") from error
    for sql in statements:
        is_virtual = re.match(r"(?i)\s*create\s+virtual", sql) is not None
        is_view = re.match(r"(?i)\s*create\s+view", sql) is not None
        if (is_virtual and not _OWN_MODULES.search(sql)) or (is_view and _OPENS_FILES.search(sql)):
            raise files.points_elsewhere(path)


def stage_database(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    if not files.head(path).startswith(_SQLITE):
        raise files.not_what_it_says(path, "a GeoPackage or SQLite database")
    copy = folder / ("layer.gpkg" if path.suffix.lower() == ".gpkg" else "layer.sqlite")
    if (log := files.write_ahead_log(path)) is None:
        files.link(path, copy)
    else:
        # A GIS that has the file open keeps its latest edits in the log, which is merged here into a copy.
        shutil.copyfile(path, copy)
        shutil.copyfile(log, f"{copy}-wal")
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA journal_mode=DELETE")
    _check_schema(path, copy)
    return Staged(path, copy)


def stage_geodatabase(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    if not path.is_dir():
        raise files.not_what_it_says(path, "a File Geodatabase, which is a folder")
    return Staged(path, files.link(path, folder / "layer.gdb"))


def stage_flatgeobuf(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    if not files.head(path).startswith(b"fgb"):
        raise files.not_what_it_says(path, "FlatGeobuf")
    return Staged(path, files.link(path, folder / "layer.fgb"))


def stage_mapinfo(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    is_table = path.suffix.lower() == ".tab"
    if not re.match(rb"(?i)\s*(!table|version\s)", files.head(path).removeprefix(b"\xef\xbb\xbf")):
        raise files.not_what_it_says(path, "a MapInfo file")
    if is_table and _MAPINFO_LINKS.search(path.read_bytes()):
        raise files.points_elsewhere(path)
    for extension, part in files.parts_of(path).items():
        files.link(part, folder / f"layer{extension}")
    return Staged(path, folder / f"layer{path.suffix.lower()}", encoding=encoding.stated)


def stage_dxf(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    if not re.match(rb"AutoCAD Binary DXF|(\xef\xbb\xbf)?\s*(0|999)\s", files.head(path)):
        raise files.not_what_it_says(path, "DXF")
    return Staged(path, files.link(path, folder / "layer.dxf"))
