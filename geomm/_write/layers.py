"""Writing a layer as a shapefile, GeoPackage, GeoJSON, KML or CSV."""

import io
import re
import tempfile
import warnings
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any
from uuid import uuid4
from xml.sax.saxutils import escape

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geomm._errors import WARNINGS_LOCK, InputError, listing, suggest, warn
from geomm._geo.crs import WGS84, Reprojection
from geomm._read.files import SHAPEFILE_PARTS, head
from geomm._write import disk, one_file, stored_crs

DRIVERS = {"shp": "ESRI Shapefile", "gpkg": "GPKG", "geojson": "GeoJSON", "kml": "KML", "csv": "CSV"}
IN_WGS84 = ("geojson", "kml")
# What a .dbf holds: bytes of a field's name and of a text, and the first number too wide for its 24 characters.
_DBF_NAME, _DBF_TEXT, _DBF_NUMBER = 10, 254, 1e23
# Other formats set no limit on a name; this one only keeps a stray paragraph from becoming one.
_LONGEST_NAME = 200
# So many of a shapefile's last features are read back.
_CHECKED = 10_000
# More features are written through Arrow, which is faster.
_MANY = 20_000
# GDAL ends a text at a NUL, and UTF-8 has no lone surrogates. XML, which KML and the styles are, lacks some more.
_NOT_IN_TEXT = re.compile(r"[\x00\ud800-\udfff]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_ATTRIBUTE = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def check_format(format: str, on_earth: bool = True) -> str:
    name = str(format).lower().lstrip(".")
    if name not in DRIVERS:
        raise InputError(f"{format!r} is not an output format. {suggest(name, DRIVERS, 'The formats')}")
    if name == "kml" and not on_earth:
        raise InputError(
            "KML needs longitude and latitude, and the input has no CRS. Give it with --crs, or use another format."
        )
    return name


def file_names(stem: str, format: str) -> list[str]:
    return [stem + suffix for suffix in (SHAPEFILE_PARTS if format == "shp" else [f".{format}"])]


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = _NOT_IN_TEXT.sub(" ", value)
    if not text.lstrip().startswith(("=", "+", "-", "@")):
        return text
    return f"'{text}" if pd.isna(pd.to_numeric(text.replace(",", "."), errors="coerce")) else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = pd.DataFrame(table).rename(columns=_as_text)
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            table[column] = table[column].map(_as_text)
    # The mark makes Excel read UTF-8.
    plain = table.to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(plain.encode("utf-8" if plain.isascii() else "utf-8-sig", errors="replace"))


def flat_table(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    table = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    shapes = layer.geometry.to_numpy()
    if shapely.is_missing(shapes).all():
        return table
    if not (shapely.get_type_id(shapes) == 0).all():
        return table.assign(wkt=shapely.to_wkt(shapes, rounding_precision=-1))
    taken = {str(name).lower() for name in table.columns}
    if not {"x", "y"} & taken:
        names = ["lon", "lat"] if layer.crs == WGS84 and not {"lon", "lat"} & taken else ["x", "y", "z"]
        for name, values in zip(
            names, shapely.get_coordinates(shapes, include_z=shapely.has_z(shapes).any()).T, strict=False
        ):
            table[name] = values
    return table


def _clipped(text: str, size: int) -> str:
    return text.encode("utf-8", errors="replace")[:size].decode("utf-8", errors="ignore")


def field_names(layer: gpd.GeoDataFrame, format: str) -> dict[Hashable, str]:
    """What each column is saved as: a name that fits, and is distinct in any case."""
    fields: dict[Hashable, str] = {}
    size = _DBF_NAME if format == "shp" else _LONGEST_NAME
    for name in layer.columns.drop(layer.geometry.name):
        text = _NOT_IN_XML.sub(" ", str(name))
        field, copies = _clipped(text, size) or "field", 1
        reserved = {"geometry", *(("fid", "geom") if format == "gpkg" else ()), *map(str.lower, fields.values())}
        while field.lower() in reserved:
            copies += 1
            field = f"{_clipped(text, size - 1 - len(str(copies)))}_{copies}"
        fields[name] = field
    return fields


def _texts(values: pd.Series, format: str) -> pd.Series:
    lacking = _NOT_IN_XML if format == "kml" else _NOT_IN_TEXT
    values = values.astype(object)
    if not lacking.search("".join(map(str, values.to_numpy()))):
        return values.map(str, na_action="ignore")
    warn(f"{values.name!r} has control characters that the {format} format lacks. They are saved as spaces.")
    return values.map(lambda cell: lacking.sub(" ", str(cell)), na_action="ignore")


def _storable(layer: gpd.GeoDataFrame, format: str) -> gpd.GeoDataFrame:
    """Names and values that the format holds."""
    columns: dict[str, pd.Series] = {}
    changes = []
    for name, field in field_names(layer, format).items():
        values = layer[name]
        if not (
            pd.api.types.is_numeric_dtype(values) or (format == "gpkg" and pd.api.types.is_datetime64_any_dtype(values))
        ):
            values = _texts(values, format)
            if format == "shp" and values.map(lambda text: len(text.encode()), na_action="ignore").max() > _DBF_TEXT:
                values = values.map(lambda text: _clipped(text, _DBF_TEXT), na_action="ignore")
                changes.append(f"the text in {name} is cut to {_DBF_TEXT} bytes")
        elif format == "shp" and values.dtype.kind == "f" and values.abs().max() >= _DBF_NUMBER:
            values = values.map(repr)
        if field != name:
            changes.append(f"{name} is saved as {field}")
        columns[field] = values
    if changes:
        remedy = " --format gpkg keeps them whole." if format == "shp" else ""
        warn(f"To fit the {format} format, {'; '.join(changes)}.{remedy}")
    return gpd.GeoDataFrame(columns, geometry=layer.geometry.rename("geometry"), index=layer.index)


def warn_if_crs_is_lost(points: gpd.GeoDataFrame, format: str) -> None:
    """Once for a save, with any of its layers of points: they all share a CRS."""
    if format == "geojson" and points.crs is None:
        warn("GeoJSON cannot say that it has no CRS, so readers will take it for degrees. Read it with --crs none.")
    if format not in ("shp", "gpkg") or not stored_crs.moves(points, DRIVERS[format]):
        return
    if not stored_crs.can_be_written(points.crs):
        lost = "is left out"
    elif points.crs.is_bound:
        lost = "loses its shift to WGS 84 (TOWGS84)"
    else:
        lost = "is not kept as it is"
    remedy = "Save as geojson, which is converted to WGS 84."
    if format == "shp" and not stored_crs.moves(points, DRIVERS["gpkg"]):
        remedy = "Save as gpkg (--format gpkg, or -o NAME.gpkg), which keeps it."
    warn(f"In the {format} format the CRS {lost}, so other programs will misplace the output. {remedy}")


def _is_whole(path: Path, count: int) -> bool:
    """A full disk cuts the ends of the files off."""
    last = pyogrio.read_dataframe(path, skip_features=max(count - _CHECKED, 0))
    stated = int.from_bytes(head(path)[24:28], "big")
    return len(last) == min(count, _CHECKED) and 2 * stated == path.stat().st_size


def _with_stand_ins(layer: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, dict[bytes, bytes]]:
    """GDAL does not escape the names of fields in KML. It gets plain ones, each with what is to replace it."""
    escaped = {name: escape(name, _IN_ATTRIBUTE) for name in layer.columns}
    plain = {name: uuid4().hex for name in escaped if escaped[name] != name}
    return layer.rename(columns=plain), {plain[name].encode(): escaped[name].encode() for name in plain}


def write_layer(layer: gpd.GeoDataFrame, path: Path, format: str) -> None:
    if format == "csv":
        write_csv(flat_table(layer), path)
        return
    if format in IN_WGS84 and layer.crs is not None and layer.crs.geodetic_crs is not None and layer.crs != WGS84:
        layer = layer.set_geometry(
            shapely.transform(layer.geometry.to_numpy(), Reprojection(layer.crs, WGS84)), crs=WGS84
        )
    if layer.crs is not None and not stored_crs.can_be_written(layer.crs):
        layer = layer.set_crs(None, allow_override=True)
    layer = _storable(layer, format)
    if format in IN_WGS84:
        # RFC 7946 and KML both want exteriors counter-clockwise, and holes clockwise.
        layer = layer.set_geometry(layer.geometry.orient_polygons())
    stand_ins: dict[bytes, bytes] = {}
    if format == "kml":
        layer, stand_ins = _with_stand_ins(layer.set_geometry(layer.geometry.where(~layer.geometry.is_empty, None)))
    options: dict[str, Any] = {"encoding": "utf-8"} if format == "shp" else {"layer": path.stem}
    if format == "gpkg":
        # The GDAL of older QGIS releases warns about version 1.4, of which these files use nothing.
        options["dataset_options"] = {"VERSION": "1.3"}
    if format == "kml" and "id" in layer:
        options["dataset_options"] = {"NameField": "id"} if "name" not in map(str.lower, layer.columns) else {}
    if np.isin(shapely.get_type_id(layer.geometry.to_numpy()), (3, 6, 7)).any() and format in ("shp", "gpkg"):
        options.update(geometry_type="MultiPolygon", promote_to_multi=True)
    # GDAL may not report a full disk, so it writes to memory, or where its work can be read back.
    with (
        WARNINGS_LOCK,
        warnings.catch_warnings(action="ignore"),
        tempfile.TemporaryDirectory(prefix="geomm-", ignore_cleanup_errors=True) as scratch,
    ):
        try:
            target = Path(scratch) / "layer.shp" if format == "shp" else io.BytesIO()
            pyogrio.write_dataframe(layer, target, driver=DRIVERS[format], use_arrow=len(layer) > _MANY, **options)
            if isinstance(target, Path) and not _is_whole(target, len(layer)):
                raise OSError(f"{path.name} came out incomplete")
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(f"{path.name} could not be written ({error})") from error
        if isinstance(target, Path):
            for part in target.parent.iterdir():
                path.with_suffix(part.suffix).write_bytes(part.read_bytes())
        else:
            content = target.getvalue()
            for stand_in, name in stand_ins.items():
                content = content.replace(stand_in, name)
            path.write_bytes(content)


def check_file(path: Path, overwrite: bool, inputs: Sequence[Path]) -> str:
    """The format that the name asks for; raises what writing there would."""
    format = check_format(path.suffix or path.name)
    if format == "shp" and not path.suffix:
        raise InputError(f"A shapefile needs a name, and {path} is only a format. Give -o a name such as points.shp.")
    disk.check_writable(path.parent)
    old = one_file.displaced(path)
    disk.check_not_input(old, inputs)
    if folders := [part for part in old if part.is_dir()]:
        raise InputError(f"{folders[0]} is a folder. Give -o the name of a file.")
    if path in old and not overwrite:
        raise InputError(f"{path} exists. Replace it with --overwrite, or choose another -o.")
    if old and not overwrite:
        raise InputError(
            f"{listing(old)} would be read as part of {path.name}. Remove that with --overwrite, or choose another -o."
        )
    return format


def save_file(layer: gpd.GeoDataFrame, path: Path, overwrite: bool, inputs: Sequence[Path]) -> None:
    """One layer, written aside and then moved into place."""
    format = check_format(check_file(path, overwrite, inputs), layer.crs is not None)

    if format != "csv" and layer.geometry.isna().all():
        raise InputError(f"These rows have no coordinates, so they can only be saved as CSV. Give -o {path.stem}.csv.")

    def write(staged: Path) -> None:
        write_layer(layer, staged, format)
        warn_if_crs_is_lost(layer, format)

    one_file.replace(path, write)
