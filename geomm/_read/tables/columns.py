"""Which columns hold the position."""

import re
import unicodedata
from collections.abc import Sequence

import pandas as pd

from geomm._read.select import folded
from geomm._request.numerals import tidy

Cell = object
Row = Sequence[Cell]
Axes = dict[str, list[int]]

_LON = ("longitudine", "longitude", "longitud", "laengengrad", "langengrad", "long", "lng", "lon")
_LAT = ("latitudine", "latitude", "latitud", "breitengrad", "lat")
_NAMES = {
    "lon": (*_LON, "decimallongitude", "xlong"),
    "lat": (*_LAT, "decimallatitude", "ylat"),
    "x": ("x", "easting", "eastings", "east", "xcoord", "xcoordinate", "coordx", "pointx", "utmx"),
    "y": ("y", "northing", "northings", "north", "ycoord", "ycoordinate", "coordy", "pointy", "utmy"),
    "z": ("z", "zcoord", "pointz"),
    "height": ("height", "elevation", "altitude", "alt"),
    "wkt": ("wkt", "geometry", "geom", "thegeom"),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
# Within a longer name. A shapefile cuts names short, and a lone x or y counts only as a word or beside "coord".
_WORDS = {
    "lon": re.compile("|".join((*_LON[:5], "longitu", "longit", "longi", *_LON[5:]))),
    "lat": re.compile("|".join((*_LAT[:4], "latitu", "latit", "lati", "lat"))),
    "x": re.compile(r"eastings?|(?<![a-z])x(?![a-z])|(?<![a-z])x(?=coo?r|cent|pos|utm|wgs)|(?<=coord)x"),
    "y": re.compile(r"northings?|(?<![a-z])y(?![a-z])|(?<![a-z])y(?=coo?r|cent|pos|utm|wgs)|(?<=coord)y"),
}
_WHOLE_WORDS = {"lon": {"longitude", "longitud", "lng", "lon"}, "lat": {"latitude", "latitud", "lat"}}
# A longer cell is a sentence, not the name of a column.
_LONGEST_NAME = 120

_DECIMAL = r"[-+]?\d{1,3}\.\d+"
WKT = re.compile(r"\s*(SRID=\d+;)?\s*(MULTI)?(POINT|POLYGON|LINESTRING)\s*(Z|M|ZM)?\s*\(", re.IGNORECASE)
WKB = re.compile(r"0[01][0-9A-Fa-f]{40,}$")
GEOJSON = re.compile(r'\s*\{.*"coordinates"\s*:', re.DOTALL)
# Alone in the cell, perhaps with a height and an accuracy, or in brackets at the end of an address.
_PAIR = (
    r"(?:^\s*[(\[]?|[(\[])\s*({0})°?\s*[,; ]\s*({0})°?"
    r"(?:\s*[, ]\s*[-\d.]+){{0,2}}\s*[)\]]?\s*$"
)
PAIR = re.compile(_PAIR.format(r"[-+]?\d{1,3}(?:\.\d*)?"))
# With hemisphere letters, and perhaps minutes and seconds.
LETTERED_PAIR = re.compile(r"""^\s*(\d[\d.,°º'′"″\s]*[NS])[,;\s]*(\d[\d.,°º'′"″\s]*[EW])\s*$""")
_SURE_PAIR = re.compile(_PAIR.format(_DECIMAL))


def is_blank(cell: Cell) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def coordinate_role(cell: Cell) -> str | None:
    text = re.sub(r"[(\[].*|[ _](dd|deg|degrees|wgs ?84|m|ft)$", "", tidy(cell).lower())
    return _ROLES.get(re.sub(r"[\s_.#\"'°-]|[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


def is_axis_name(name: Cell) -> bool:
    return coordinate_role(name) in ("lon", "lat", "x", "y", "wkt")


def plain_axes(header: Row) -> Axes:
    """The columns whose whole name is that of a coordinate; empty unless they give a position."""
    roles: Axes = {}
    for column, cell in enumerate(header):
        if isinstance(cell, str) and (role := coordinate_role(cell)):
            roles.setdefault(role, []).append(column)
    return roles if {"lon", "lat"} <= set(roles) or {"x", "y"} <= set(roles) or "wkt" in roles else {}


def words_of(cell: Cell) -> str:
    if not isinstance(cell, str) or len(cell) > _LONGEST_NAME:
        return ""
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell))))


def _remainders(name: str, axis: str) -> set[str]:
    return {(name[: found.start()] + name[found.end() :]).replace(" ", "") for found in _WORDS[axis].finditer(name)}


def affixed_axes(header: Row) -> Axes:
    """Pairs such as stop_lon and stop_lat, whose names differ in the coordinate alone."""
    names, axes = [words_of(cell) for cell in header], Axes()
    for across, up in (("lon", "lat"), ("x", "y")):
        rests = {axis: [_remainders(name, axis) for name in names] for axis in (across, up)}
        for first, rest in enumerate(rests[across]):
            for second in (k for k, other in enumerate(rests[up] if rest else ()) if k != first and rest & other):
                axes.setdefault(across, []).append(first)
                axes.setdefault(up, []).append(second)
    if "lon" not in axes:
        lon, lat = ([k for k, name in enumerate(names) if words & set(name.split())] for words in _WHOLE_WORDS.values())
        if lon and lat and not set(lon) & set(lat):
            axes.update(lon=lon, lat=lat)
    return axes


def matching(header: Row, name: str) -> list[int]:
    exact = [k for k, cell in enumerate(header) if str(cell).strip() == name]
    return exact or [k for k, cell in enumerate(header) if folded(cell) == folded(name)]


def names_angle(cell: Cell) -> bool:
    """Whether a column that the user chose says that it holds a longitude or a latitude."""
    return coordinate_role(cell) in ("lon", "lat") or any(set(words_of(cell).split()) & set(w) for w in (_LON, _LAT))


def says_longitude_first(cell: Cell) -> bool:
    return re.search(r"(lon|lng).*lat|(?<![a-z])x ?y(?![a-z])", words_of(cell)) is not None


def holds_shape(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(WKT.match(cell) or GEOJSON.match(cell) or WKB.match(cell))


def holds_outline(cell: Cell) -> bool:
    """A shape that is no point. A point's WKB is short."""
    text = str(cell)
    return holds_shape(cell) and (len(text) > 82 if WKB.match(text) else "point" not in text[:200].lower())


def holds_position(cell: Cell) -> bool:
    return holds_shape(cell) or (isinstance(cell, str) and bool(_SURE_PAIR.search(cell) or LETTERED_PAIR.match(cell)))
