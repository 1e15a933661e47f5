"""The input, and the layers of points and polygons that go with it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import is_lonlat
from geomm._quoting import quoted
from geomm._read.cleaning import Features, clean
from geomm._read.closed_rows import FACILITIES, warn_of_closed
from geomm._read.crs_rules import check_lonlat, parse_crs, settle_main_crs, settle_other_crs
from geomm._read.files import several
from geomm._read.layer import Layer, Origin, Wanted, joined, row_name
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.positions import Whereabouts, beside_the_input, lone_points, without_null_island
from geomm._read.reader import ReadOptions, read_layer, selected
from geomm._read.roads.network import RoadLayer
from geomm._read.tables.points import TableOptions
from geomm._read.utm_zones import in_one_zone
from geomm._request.flat import Flat
from geomm._request.siting import SitingRules
from geomm._request.source import FileOrFrame, Source, TableRules

WEIGHTS, STANDARDS = "given weight", "given radius"


@dataclass(frozen=True, eq=False)
class Beside:
    """What reading any further layer has to know of the input."""

    whereabouts: Whereabouts
    dimensions: int = 2
    tables: TableRules = field(default_factory=TableRules)
    crs_was_given: bool = False


def _with_column(layer: Layer, label: str, values: Any, option: str) -> Layer:
    frame = gpd.GeoDataFrame(geometry=layer.shapes) if layer.frame is None else layer.frame
    if isinstance(values, pd.Series) and len(values) == len(frame) and set(values.index) == set(frame.index):
        values = values if values.index.equals(frame.index) else values.reindex(frame.index)
    shape = values.shape if hasattr(values, "shape") else np.asarray(values, dtype=object).shape
    if shape != (len(frame),):
        raise InputError(
            f"{option} takes a column's name, or a number for each of the {len(frame):,} features; "
            f"its shape is {shape}."
        )
    return replace(layer, frame=frame.assign(**{label: pd.Series(values).to_numpy()}))


def with_arrays(layer: Layer, source: Source) -> Layer:
    """Arrays become the columns `WEIGHTS` and `STANDARDS`."""
    if source.weight is not None and not isinstance(source.weight, str):
        layer = _with_column(layer, WEIGHTS, source.weight, "weight")
    return layer if source.standards is None else _with_column(layer, STANDARDS, source.standards, "radius")


def read_main(source: Source, wanted: Wanted = Wanted.EITHER, takes_any_layer: bool = False) -> Layer:
    """The selected features of the input, with their CRS settled."""
    files = several(source.data)
    degrees = is_lonlat(parse_crs(source.crs))
    table = TableOptions(
        source.tables,
        three_d=source.three_d,
        prefers_xy=source.crs is not None and not degrees,
        degrees=degrees,
        weight=source.weight if isinstance(source.weight, str) else None,
        selections=source.selections if len(files) == 1 else (),
    )
    options = ReadOptions(wanted, source.layer, source.encoding, table, takes_any_layer)
    layers = []
    for data in files:
        layer = read_layer(data, "The input", options)
        if source.three_d and wanted is not Wanted.POINTS and not layer.is_table and layer.xy is None:
            raise InputError(
                f"--3d takes a table with x, y and z columns; the Z values of {layer.name} are ignored. Drop --3d."
            )
        settle_main_crs(layer, source.crs, source.three_d)
        layers.append(in_one_zone(layer))
    layer = layers[0]
    if len(layers) > 1:
        # A value that is selected need not be in every file.
        layer = selected(joined(layers, listing([layer.name for layer in layers], 3)), source.selections, is_done=False)
    layer = with_arrays(layer, source)
    is_plane_on_purpose = source.three_d or (layer.crs is None and layer.origin is Origin.STATED)
    return layer if is_plane_on_purpose else without_null_island(layer)


def _read_beside(data: FileOrFrame, role: str, wanted: Wanted, beside: Beside) -> Features:
    main, three_d, rules = beside.whereabouts, beside.dimensions == 3, beside.tables
    table = TableOptions(rules, three_d, prefers_xy=main.crs is None)
    layer = read_layer(data, role, ReadOptions(wanted, table=table))
    settle_other_crs(layer, main.crs, plane_on_purpose=beside.crs_was_given)
    layer = in_one_zone(layer)
    if role in FACILITIES:
        warn_of_closed(layer, role)
    if not three_d:
        layer = without_null_island(beside_the_input(layer, main), main)
    check_lonlat(layer, f"give their CRS after the file's name, as in {quoted(f'{layer.name}::crs=EPSG:32632')}")
    features = clean(layer, wanted, three_d, main.size)
    if wanted is Wanted.POLYGONS and features.polygons is None:
        raise InputError(f"{role} takes polygons, but {layer.name} holds points.")
    if features.xy is not None and features.xy.shape[1] != beside.dimensions:
        raise InputError(
            f"{role} has {features.xy.shape[1]} coordinates per point, and the input has {beside.dimensions}. "
            "Make them agree."
        )
    return features


def read_point_layers(data: FileOrFrame, role: str, beside: Beside) -> list[Features]:
    """The layers of points that an option names, each in its own CRS."""
    return [] if data is None else [_read_beside(one, role, Wanted.POINTS, beside) for one in several(data)]


def read_centers(data: FileOrFrame, role: str, beside: Beside) -> list[Features]:
    """As `read_point_layers`, for those that are counted as centers wherever they stand."""
    layers = read_point_layers(data, role, beside)
    main = beside.whereabouts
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
    """All the vector layers of a run. Rasters are read later, once it is known which part of them is needed."""

    source: Source
    main: Layer
    beside: Beside
    anywhere: bool
    existing: list[Features]
    sites: list[Features]
    start: list[Features]
    judged: list[Features]
    exclude: list[Features]
    within: list[Features]
    travel: RoadLayer | CostMatrix | None = None
    read_as: tuple[str, ...] = ()
    recipe: Flat | None = None
    clip_paths: tuple[Path, ...] = ()

    @property
    def site_count(self) -> int:
        """As they were given."""
        return sum(features.count for features in self.sites)

    @property
    def paths(self) -> tuple[Path, ...]:
        others = [*self.existing, *self.sites, *self.start, *self.judged, *self.exclude, *self.within]
        travel = () if self.travel is None else self.travel.paths
        return (*self.main.paths, *(path for other in others for path in other.paths), *travel, *self.clip_paths)


def read_areas(areas: tuple[FileOrFrame, ...], role: str, beside: Beside) -> list[Features]:
    return [_read_beside(data, role, Wanted.POLYGONS, beside) for data in areas]


def with_column_of_weights(source: Source) -> Source:
    return source if source.weight is None or isinstance(source.weight, str) else replace(source, weight=WEIGHTS)


def not_in_space(option: str) -> InputError:
    return InputError(f"{option} describes a map, and these points are in three dimensions. Drop it, or give --sites.")


def read_layers(source: Source, siting: SitingRules) -> Inputs:
    main = read_main(source)
    dimensions = 3 if source.three_d or (main.xy is not None and main.xy.shape[1] == 3) else 2
    source = replace(with_column_of_weights(source), three_d=dimensions == 3)
    if dimensions == 3 and (siting.exclude or siting.within):
        raise not_in_space("--exclude" if siting.exclude else "--within")
    if dimensions == 3 and main.crs is not None and main.crs.is_geographic:
        raise InputError(
            "Three dimensions need x, y and z in one unit of length, not degrees. Project the points first."
        )
    beside = Beside(Whereabouts(main.crs, main.bounds), dimensions, source.tables, source.crs is not None)
    return Inputs(
        source,
        main,
        beside,
        siting.anywhere,
        existing=read_centers(siting.existing, "--existing", beside),
        sites=read_point_layers(siting.sites, "--sites", beside),
        start=read_centers(siting.start, "--start", beside),
        judged=read_centers(siting.judged, "--centers", beside),
        exclude=read_areas(siting.exclude, "--exclude", beside),
        within=read_areas(siting.within, "--within", beside),
    )
