"""The layers in one file, by its format. A new format is a line in `_STAGERS`, or a branch in `entries_of`."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyproj

from geomm._errors import InputError, listing
from geomm._geo.crs import WGS84
from geomm._read import files
from geomm._read.layer import Layer, Origin
from geomm._read.select import find_column
from geomm._read.spec import composed
from geomm._read.tables.delimited import text_grid
from geomm._read.tables.grid import Grid
from geomm._read.tables.points import TableOptions, read_points
from geomm._read.tables.workbooks import WORKBOOKS, sheet_grid, sheets
from geomm._read.text import Encoding, decode
from geomm._read.vectors import binary
from geomm._read.vectors.descriptions import with_described_columns
from geomm._read.vectors.json_files import stage_json
from geomm._read.vectors.markup import stage_markup
from geomm._read.vectors.shapefile import stage_shapefile
from geomm._read.vectors.staged import Staged
from geomm._receipt import receipt

_STAGERS = {
    ".shp": stage_shapefile,
    ".gdb": binary.stage_geodatabase,
    ".fgb": binary.stage_flatgeobuf,
    ".mif": binary.stage_mapinfo,
    ".dxf": binary.stage_dxf,
    **dict.fromkeys((".gpkg", ".sqlite", ".db", ".spatialite"), binary.stage_database),
    **dict.fromkeys((".kml", ".gpx", ".gml", ".xml"), stage_markup),
}
_RASTERS = (".tif", ".tiff", ".geotiff", ".nc", ".asc", ".img", ".hgt", ".bil")
_LARGE_BYTES = 10 * 2**20
_WORKBOOK_STARTS = (b"PK", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Entry:
    """One layer of a file, read on demand."""

    name: str
    path: Path
    kind: str | None  # GDAL's name for its geometry type; None for a table
    load: Callable[[], Layer]


def table_layer(grid: Grid, name: str, options: TableOptions, repairs: list[str]) -> Layer:
    with receipt() as read_as:
        frame, code = read_points(grid, name, options, repairs)
    try:
        crs = None if code is None else pyproj.CRS(code)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{name} names the unknown CRS {code}. Correct or remove its SRID.") from error
    origin = Origin.TABLE if crs is None else Origin.FILE
    layer = Layer(name, origin, crs, frame, repairs=repairs, is_table=True, axes_confirmed=options.named is not None)
    return replace(layer, read_as=tuple(read_as))


def _with_chosen_geometry(
    frame: gpd.GeoDataFrame, name: str, options: TableOptions, repairs: list[str]
) -> gpd.GeoDataFrame:
    """GeoParquet may have several columns of shapes."""
    labels = list(frame.select_dtypes("geometry").columns)
    if options.geometry is not None:
        return frame.set_geometry(
            find_column(pd.DataFrame(columns=labels), options.geometry, f"The geometry of {name}")
        )
    if len(labels) > 1:
        repairs.append(f"took {frame.geometry.name} of the geometries {listing(labels)} (::geometry=COLUMN says which)")
    return frame


def frame_layer(frame: pd.DataFrame, name: str, options: TableOptions, repairs: list[str]) -> Layer:
    """Features, or a plain table whose columns hold the positions."""
    numbers = pd.RangeIndex(1, len(frame) + 1)
    if indexes := [label for label in frame.index.names if label is not None and label not in frame.columns]:
        frame = frame.reset_index(indexes)
    if isinstance(frame, gpd.GeoDataFrame) and options.named is None:
        frame = with_described_columns(_with_chosen_geometry(frame, name, options, repairs))
        return Layer(name, Origin.FILE, frame.crs, frame.set_axis(numbers.rename("feature")), repairs=repairs)
    if isinstance(frame, gpd.GeoDataFrame):
        frame = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    cells = frame.set_axis(numbers.rename("line")).set_axis(range(frame.shape[1]), axis=1)
    return table_layer(Grid(list(frame.columns), cells), name, options, repairs)


def _staged_entries(staged: Staged, name: str, options: TableOptions, repairs: list[str]) -> list[Entry]:
    def load(index: int, kind: str | None) -> Layer:
        own_repairs = list(repairs)
        is_network = "Line" in str(kind) and staged.copy.stat().st_size > _LARGE_BYTES
        layer = frame_layer(staged.read(index, own_repairs, by_arrow=is_network), name, options, own_repairs)
        if not (staged.declares_crs or layer.is_table):
            layer.origin, layer.crs = Origin.DEFAULT, WGS84
        return layer

    listed = enumerate(staged.layers())
    return [Entry(composed(title), staged.path, kind, cache(partial(load, k, kind))) for k, (title, kind) in listed]


def _read_parquet(path: Path) -> pd.DataFrame:
    import pyarrow.parquet

    try:
        with path.open("rb") as stream:
            has_shapes = b"geo" in (pyarrow.parquet.read_schema(stream).metadata or {})
            return gpd.read_parquet(stream) if has_shapes else pd.read_parquet(stream)
    except (ValueError, OSError, pyproj.exceptions.CRSError) as error:
        raise files.not_what_it_says(path, "Parquet") from error


def stager_of(path: Path) -> Callable[[Path, Path, Encoding, list[str]], Staged] | None:
    return binary.stage_mapinfo if files.is_mapinfo_table(path) else _STAGERS.get(path.suffix.lower())


def is_workbook(path: Path, start: bytes) -> bool:
    """Web portals often give text the ending .xls."""
    suffix = path.suffix.lower()
    return suffix in WORKBOOKS and (suffix != ".xls" or start.startswith(_WORKBOOK_STARTS))


def is_json(path: Path, text: str) -> bool:
    return path.suffix.lower() in files.JSON or text[:1000].lstrip().startswith(("{", "[{", "[\n", "[\r"))


def entries_of(path: Path, scratch: Path, encoding: Encoding, options: TableOptions) -> list[Entry]:
    suffix = path.suffix.lower()
    name = composed(path.name)
    repairs = list[str]()
    folder = Path(tempfile.mkdtemp(dir=scratch))
    start = files.head(path) if path.is_file() else b""

    def single(load: Callable[[], Layer], kind: str | None = None) -> list[Entry]:
        return [Entry(composed(path.stem), path, kind, cache(load))]

    def sheet_layer(title: str) -> Layer:
        notes: list[str] = []
        return table_layer(sheet_grid(book[title], name, options.named, notes), name, options, notes)

    if suffix in _RASTERS:
        raise InputError(f"{name} is a raster; rasters go with --population, --terrain or --friction.")
    if re.search(r"(?i)\.(pbf|osm|graphml)$", name):
        raise InputError(f"{name} is a network, and goes with --roads. Here a region or points are needed.")
    if path.is_file() and not start:
        raise InputError(f"{name} is empty: it has no bytes. Export or download it again.")
    if (stage := stager_of(path)) is not None:
        files.check_self_contained(path, start)
        return _staged_entries(stage(path, folder, encoding, repairs), name, options, repairs)
    if suffix in files.PARQUET:
        return single(lambda: frame_layer(_read_parquet(path), name, options, repairs), "Unknown")
    if is_workbook(path, start):
        book = sheets(path)
        return [Entry(title, path, None, cache(partial(sheet_layer, title))) for title in book]
    text = decode(path.read_bytes(), name, encoding, repairs)
    if text[:1000].lstrip().startswith("<"):
        files.check_self_contained(path, start)
    if not is_json(path, text):
        return single(lambda: table_layer(text_grid(text, name, options.named, repairs), name, options, repairs))
    found = stage_json(path, text, folder, repairs)
    if isinstance(found, Staged):
        return _staged_entries(found, name, options, repairs)
    return single(lambda: frame_layer(found, name, options, repairs), "Unknown")
