"""Reading all that a run names, once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, listing
from geomm._geo.frame import is_lonlat
from geomm._geo.repair import POINT, usable_parts
from geomm._io.crs import parse_crs, settle_main_crs, settle_other_crs
from geomm._io.reader import EITHER, POINTS, POLYGONS, Layer, read_layer
from geomm._io.select import attribute_names, find_column, select_features
from geomm._io.table import TableOptions
from geomm._settings import Settings
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Features:
    """Clean polygons, or points with their attributes."""

    name: str
    crs: pyproj.CRS | None
    polygons: Array | None = None
    xy: Array | None = None
    attributes: Any = None
    paths: tuple[Path, ...] = ()


def clean(layer: Layer, three_d: bool = False) -> Features:
    if layer.xy is not None:
        return Features(layer.name, layer.crs, xy=layer.xy)
    frame = layer.frame
    kind, parts, rows = usable_parts(
        frame.geometry.to_numpy(), layer.name, is_lonlat(layer.crs), layer.repairs, three_d
    )
    if kind != POINT:
        return Features(layer.name, layer.crs, polygons=parts, paths=layer.paths)
    attributes = pd.DataFrame(frame[attribute_names(frame)]).iloc[rows]
    xy = shapely.get_coordinates(parts, include_z=three_d and bool(shapely.has_z(parts).all()))
    return Features(layer.name, layer.crs, xy=xy, attributes=attributes, paths=layer.paths)


def read_main(data: Any, settings: Settings, kinds: frozenset[str] = EITHER, lenient: bool = False) -> Layer:
    """The selected features of the input, with their CRS settled."""
    given = parse_crs(settings.crs)
    options = TableOptions(
        settings.decimal,
        settings.three_d,
        settings.crs is not None and not is_lonlat(given),
        is_lonlat(given),
        settings.weight,
    )
    layer = read_layer(
        data, "The input", kinds, layer=settings.layer, encoding=settings.encoding, options=options, lenient=lenient
    )
    if settings.three_d and kinds != POINTS and layer.origin != "table" and layer.xy is None:
        raise InputError(
            f"--3d takes a table with x, y and z columns; the Z values of {layer.name} are ignored. Drop --3d."
        )
    if settings.select:
        if layer.frame is None:
            raise InputError("select needs columns to choose by, and an array has none. Index the array instead.")
        layer.frame = select_features(layer.frame, settings.select, layer.name)
        columns = dict.fromkeys(find_column(layer.frame, key, layer.name) for key in settings.select)
        layer.label = listing((value for name in columns for value in layer.frame[name].map(str).unique()), 4)
    settle_main_crs(layer, settings.crs)
    return layer


def read_other(
    data: Any,
    role: str,
    kinds: frozenset[str],
    crs: pyproj.CRS | None,
    dimensions: int = 2,
    settings: Settings | None = None,
) -> Features:
    """A layer beside the input, whose CRS and number of dimensions are given."""
    decimal, plane_on_purpose = (settings.decimal, settings.crs is not None) if settings else (None, False)
    options = TableOptions(decimal, dimensions == 3, crs is None)
    layer = read_layer(data, role, kinds, options=options)
    settle_other_crs(layer, crs, plane_on_purpose)
    features = clean(layer, dimensions == 3)
    if (features.xy is None) == (kinds == POINTS):
        wanted, found = ("points", "polygons") if kinds == POINTS else ("polygons", "points")
        raise InputError(f"{role} takes {wanted}, but {layer.name} holds {found}.")
    if features.xy is not None and features.xy.shape[1] != dimensions:
        raise InputError(
            f"{role} has {features.xy.shape[1]} coordinates per point, and the input has {dimensions}. Make them agree."
        )
    return features


@dataclass(frozen=True, eq=False)
class Inputs:
    main: Layer
    existing: Features | None
    sites: Features | None
    start: Features | None
    exclude: list[Features]
    within: list[Features]

    @property
    def paths(self) -> tuple[Path, ...]:
        others = [self.existing, self.sites, self.start, *self.exclude, *self.within]
        return (*self.main.paths, *(path for other in others if other is not None for path in other.paths))


def read_inputs(data: Any, settings: Settings) -> Inputs:
    main = read_main(data, settings)
    dimensions = 3 if settings.three_d or (main.xy is not None and main.xy.shape[1] == 3) else 2
    if dimensions == 3:
        for name in ("exclude", "within", "population", "terrain"):
            if settings.has(name):
                raise InputError(
                    f"--{name} describes a map, and these points are in three dimensions. Drop it, or give --sites."
                )
        if main.crs is not None and main.crs.is_geographic:
            raise InputError(
                "Three dimensions need x, y and z in one unit of length, not degrees. Project the points first."
            )

    def points(name: str) -> Features | None:
        source = getattr(settings, name)
        return None if source is None else read_other(source, f"--{name}", POINTS, main.crs, dimensions, settings)

    def areas(name: str) -> list[Features]:
        sources = getattr(settings, name)
        sources = [] if sources is None else sources if isinstance(sources, list | tuple) else [sources]
        return [read_other(source, f"--{name}", POLYGONS, main.crs, 2, settings) for source in sources]

    return Inputs(main, points("existing"), points("sites"), points("start"), areas("exclude"), areas("within"))
