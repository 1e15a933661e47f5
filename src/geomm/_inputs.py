"""Reading all that a run names, once."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._geo.frame import is_lonlat
from geomm._io.cleaning import Features, clean
from geomm._io.crs import check_lonlat, parse_crs, settle_main_crs, settle_other_crs
from geomm._io.layer import Layer, Origin, Wanted, joined, row_name
from geomm._io.positions import Whereabouts, beside_the_input, lone_points, without_null_island
from geomm._io.reader import ReadOptions, read_layer
from geomm._io.select import selection_of
from geomm._io.tables.points import TableOptions
from geomm._settings import Settings


def _several(source: Any) -> list[Any]:
    """A list of files or frames, as opposed to one of coordinates or shapes, is so many sources."""
    if not isinstance(source, list | tuple):
        return [source]
    if any(isinstance(item, os.PathLike | pd.DataFrame | str) or hasattr(item, "crs") for item in source[:100]):
        # A file that is named twice is read once.
        return list({os.fspath(i) if isinstance(i, str | os.PathLike) else id(i): i for i in source}.values())
    return [source]


def read_main(data: Any, settings: Settings, wanted: Wanted = Wanted.EITHER, lenient: bool = False) -> Layer:
    """The selected features of the input, with their CRS settled."""
    degrees = is_lonlat(parse_crs(settings.crs))
    table = TableOptions(
        decimal=settings.decimal,
        three_d=settings.three_d,
        prefers_xy=settings.crs is not None and not degrees,
        degrees=degrees,
        weight=settings.weight,
        skip_bad_rows=settings.skip_bad_rows,
        selections=(selection_of(settings.select),) if settings.select else (),
    )
    options, layers = ReadOptions(wanted, settings.layer, settings.encoding, table, lenient), []
    for source in _several(data):
        layer = read_layer(source, "The input", options)
        if settings.three_d and wanted is not Wanted.POINTS and not layer.is_table and layer.xy is None:
            raise InputError(
                f"--3d takes a table with x, y and z columns; the Z values of {layer.name} are ignored. Drop --3d."
            )
        settle_main_crs(layer, settings.crs, settings.three_d)
        layers.append(layer)
    layer = layers[0] if len(layers) == 1 else joined(layers, listing([layer.name for layer in layers], 3))
    is_plane_on_purpose = settings.three_d or (layer.crs is None and layer.origin is Origin.STATED)
    return layer if is_plane_on_purpose else without_null_island(layer)


def _read_beside(
    data: Any, role: str, wanted: Wanted, main: Whereabouts, dimensions: int, settings: Settings
) -> Features:
    table = TableOptions(settings.decimal, dimensions == 3, main.crs is None, skip_bad_rows=settings.skip_bad_rows)
    layer = read_layer(data, role, ReadOptions(wanted, table=table))
    settle_other_crs(layer, main.crs, plane_on_purpose=settings.crs is not None)
    if dimensions == 2:
        layer = without_null_island(beside_the_input(layer, main), main)
    check_lonlat(layer, f"give their CRS after the file's name, as in {layer.name}::crs=EPSG:32632")
    features = clean(layer, wanted, dimensions == 3, main.size)
    if wanted is Wanted.POLYGONS and features.polygons is None:
        raise InputError(f"{role} takes polygons, but {layer.name} holds points.")
    if features.xy is not None and features.xy.shape[1] != dimensions:
        raise InputError(
            f"{role} has {features.xy.shape[1]} coordinates per point, and the input has {dimensions}. Make them agree."
        )
    return features


def read_point_layers(data: Any, role: str, main: Whereabouts, dimensions: int, settings: Settings) -> list[Features]:
    """The layers of points that an option names, each in its own CRS."""
    sources = [] if data is None else _several(data)
    return [_read_beside(source, role, Wanted.POINTS, main, dimensions, settings) for source in sources]


def read_centers(data: Any, role: str, main: Whereabouts, dimensions: int, settings: Settings) -> list[Features]:
    """As `read_point_layers`, for those that are counted as centers wherever they stand."""
    layers = read_point_layers(data, role, main, dimensions, settings)
    for features in layers:
        if features.xy is not None and features.attributes is not None and features.is_listed:
            lone = lone_points(features.xy)[:50]
            strays = [k for k in lone if main.is_far(main.gap(np.tile(features.xy[[k], :2], 2), features.crs))]
            if strays:
                names = listing([row_name(features.attributes.index, k) for k in strays], 8)
                warn(f"{features.name}: a center lies far from the others and the input ({names}). Check it.")
    return layers


@dataclass(frozen=True, eq=False)
class Inputs:
    main: Layer
    whereabouts: Whereabouts
    existing: list[Features]
    sites: list[Features]
    start: list[Features]
    exclude: list[Features]
    within: list[Features]

    @property
    def paths(self) -> tuple[Path, ...]:
        others = [*self.existing, *self.sites, *self.start, *self.exclude, *self.within]
        return (*self.main.paths, *(path for other in others for path in other.paths))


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
    where = Whereabouts(main.crs, main.bounds)

    def areas(sources: Any, role: str) -> list[Features]:
        if not isinstance(sources, list | tuple):
            sources = [] if sources is None else [sources]
        return [_read_beside(source, role, Wanted.POLYGONS, where, 2, settings) for source in sources]

    return Inputs(
        main,
        where,
        read_centers(settings.existing, "--existing", where, dimensions, settings),
        read_point_layers(settings.sites, "--sites", where, dimensions, settings),
        read_centers(settings.start, "--start", where, dimensions, settings),
        areas(settings.exclude, "--exclude"),
        areas(settings.within, "--within"),
    )
