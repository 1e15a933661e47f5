"""One thing that --roads names: an extract, a graph or a layer of lines; loose, packed or in memory."""

import os
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from geomm._errors import InputError, listing
from geomm._geo.crs import WGS84, is_lonlat
from geomm._quoting import quoted
from geomm._read import files
from geomm._read.archives import ZIPS
from geomm._read.crs_rules import check_lonlat, parse_crs, settle_other_crs
from geomm._read.layer import Layer, Origin, Wanted
from geomm._read.reader import ReadOptions, read_layer
from geomm._read.roads.graphs import edges_of, is_graph, read_graphml, ways_of_edges
from geomm._read.roads.line_layers import ways_of_layer
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import TaggedWays
from geomm._read.roads.xml_files import in_utf8, start_of
from geomm._read.select import folded
from geomm._read.spec import ALL_LAYERS, FileSpec, composed, parse_spec
from geomm._read.tables.points import TableOptions
from geomm._read.text import Encoding
from geomm._request.source import TableRules
from geomm._request.travel import RoadRules
from geomm._types import Array
from geomm._wording import counted

_NETWORKS = (".osm", ".pbf", ".o5m", ".graphml", ".bz2")
_NETWORK_NAME = re.compile(r"(?i)\.(osm|pbf|o5m|graphml)(\.gz|\.bz2)?$")
# An extract of fewer bytes is kept whole.
_SMALL_BYTES = 10 * 2**20


@dataclass(frozen=True, eq=False)
class Setting:
    """What holds for all the sources of a run."""

    rules: RoadRules
    tables: TableRules
    main: pyproj.CRS | None
    crs_was_given: bool
    cut: Callable[[TaggedWays], TaggedWays]  # leaves what matters of a part of a large extract
    is_alone: bool

    def reading(self, layer: Layer) -> Reading:
        """Of this layer, in the CRS that is settled for it."""
        is_projected = self.main is not None and not is_lonlat(self.main)
        if layer.crs is None and layer.origin is Origin.FILE and is_projected and np.abs(layer.bounds).max() <= 180:
            raise InputError(
                f"{layer.name} has no CRS, and looks like degrees. Name it, "
                f"as in {quoted(f'{layer.name}::crs=EPSG:4326')}."
            )
        settle_other_crs(layer, self.main, self.crs_was_given)
        check_lonlat(layer, f"give their CRS after the file's name, as in {quoted(f'{layer.name}::crs=EPSG:32632')}")
        return Reading(layer.name, self.rules, self.tables.decimal, self.is_alone, layer.crs)


@dataclass(frozen=True, eq=False)
class Part:
    """The timed ways of one source, with ids from 0."""

    reading: Reading
    ways: TaggedWays
    is_drawn: bool = False  # whether only its geometry says where its ways join
    barriers: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    paths: tuple[Path, ...] = ()


def _of_graph(graph: Any, stated: str | None, name: str, setting: Setting) -> Part:
    crs = stated or graph.graph.get("crs")
    if isinstance(crs, str):
        # OSMnx once wrote {'init': 'epsg:4326'} and +init=epsg:4326.
        crs = next((word for word in crs.replace("=", "'").split("'") if word.lower().startswith("epsg:")), crs)
    edges = edges_of(graph, name)
    reading = setting.reading(Layer(name, Origin.FRAME, parse_crs(crs), xy=edges.ways.xy))
    return Part(reading, ways_of_edges(edges, reading))


def _of_extract(path: Path, format: str, name: str, setting: Setting) -> Part:
    from geomm._read.roads.osm import read_osm

    reading = setting.reading(Layer(name, Origin.FILE, WGS84, xy=np.zeros((1, 2))))
    is_small = path.stat().st_size < _SMALL_BYTES
    ways, barriers = read_osm(path, format, reading, (lambda part: part) if is_small else setting.cut)
    ids, distinct = pd.factorize(ways.ids)
    barriers = np.flatnonzero(pd.Series(distinct).isin(barriers))
    if len(barriers):
        reading.remarks.append(f"{counted(len(barriers), 'barrier')} that cannot be passed")
    return Part(reading, replace(ways, ids=ids), barriers=barriers)


def _of_network_file(path: Path, spec: FileSpec, name: str, scratch: Path, setting: Setting) -> Part | None:
    """None for a layer of lines."""
    from geomm._read.roads.osm import osm_format

    start, packing = start_of(path)
    if packing == ".gz" and path.suffix.lower() == ".gz" and (b"OSMHeader" in start[:32] or b"<graphml" in start):
        path = files.main_file(path, scratch)
    path = in_utf8(path, Encoding.named(spec.encoding, setting.tables.encoding, name), scratch)
    if (format := osm_format(path)) is not None:
        spec.check_keys(("encoding",), "an OpenStreetMap extract")
        return _of_extract(path, format, name, setting)
    if b"<graphml" in start_of(path)[0] or ".graphml" in path.name.lower():
        spec.check_keys(("crs", "encoding"), "a graph")
        return _of_graph(read_graphml(path), spec.crs, name, setting)
    return None


def _may_hold_networks(path: Path) -> bool:
    if path.suffix.lower() not in ZIPS or not zipfile.is_zipfile(path):
        return path.is_dir() and any(_NETWORK_NAME.search(entry.name) for entry in path.iterdir())
    try:
        with zipfile.ZipFile(path) as archive:
            return any(map(_NETWORK_NAME.search, archive.namelist()))
    except zipfile.BadZipFile:
        return False


def _network_files(spec: FileSpec, scratch: Path) -> dict[str, Path]:
    """By name, the files that may be extracts or graphs."""
    name = composed(spec.path.name)
    if not _may_hold_networks(spec.path):
        return {name: spec.path} if spec.path.is_file() else {}
    found = [path for path in files.datasets(spec.path, scratch, _NETWORKS)[0] if _NETWORK_NAME.search(path.name)]
    if spec.layer not in (None, ALL_LAYERS):
        found = [path for path in found if folded(spec.layer) in map(folded, (path.name, path.name.partition(".")[0]))]
    if len(found) > 1 and spec.layer != ALL_LAYERS:
        raise InputError(
            f"{name} has several networks: {listing(path.name for path in found)}. "
            f"Choose with {quoted(f'{name}::{found[0].name}')}, or join them all with {quoted(f'{name}::*')}."
        )
    return {f"{name}::{composed(path.name)}": path for path in found}


def read_source(source: object, name: str, setting: Setting) -> list[Part]:
    """`name` is for what is not a file."""
    if is_graph(source):
        return [_of_graph(source, None, name.replace("--roads", "The graph"), setting)]
    if isinstance(source, str | os.PathLike):
        spec = parse_spec(source)
        with files.scratch_for(spec.path) as scratch:
            found = _network_files(spec, scratch)
            parts = [_of_network_file(path, spec, own, scratch, setting) for own, path in found.items()]
        if any(parts):
            paths = tuple(path.resolve() for path in (spec.path, *found.values()))
            return [replace(part, paths=paths) for part in parts if part is not None]
    named = (setting.rules.speeds.column, setting.rules.time)
    tables = replace(setting.tables, amounts=tuple(column.name for column in named if column is not None))
    layer = read_layer(source, name, ReadOptions(Wanted.LINES, table=TableOptions(tables)))
    reading = setting.reading(layer)
    return [Part(reading, ways_of_layer(layer, reading), is_drawn=True, paths=layer.paths)]
