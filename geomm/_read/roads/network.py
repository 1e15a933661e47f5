"""Reading what --roads names, cut to the area that matters."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from geomm._errors import InputError
from geomm._geo.crs import WGS84, Reprojection, is_lonlat
from geomm._geo.frames import Frame, Globe, in_blocks
from geomm._read.crs_rules import check_lonlat, parse_crs, settle_other_crs
from geomm._read.layer import Layer, Origin, Wanted
from geomm._read.reader import ReadOptions, read_layer
from geomm._read.roads.graphs import is_graph, read_graphml, ways_of_graph
from geomm._read.roads.line_layers import ways_of_layer
from geomm._read.roads.tagged import TaggedWays
from geomm._read.spec import FileSpec, parse_spec
from geomm._read.tables.points import TableOptions
from geomm._request.source import TableRules
from geomm._request.travel import RoadRules

# Around all the places of a study, roads are kept out to as far again as they spread, and to at least so many meters.
_LEAST_MARGIN = 30_000.0
_FARTHEST = math.radians(87)
# A network with fewer vertices, or an extract of fewer bytes, is kept whole.
_SMALL_VERTICES, _SMALL_BYTES = 500_000, 10 * 2**20


@dataclass(frozen=True, eq=False)
class RoadLayer:
    name: str
    crs: pyproj.CRS | None
    ways: TaggedWays
    paths: tuple[Path, ...] = ()


def _window(frame: Globe, reach: float) -> float:
    """In radians from the frame's origin, where all the places lie within `reach` of it."""
    angle = math.atan(reach * frame.scale / frame.radius)
    return min(angle + max(angle, _LEAST_MARGIN / frame.radius), _FARTHEST)


def _extract_near(ways: TaggedWays, frame: Globe) -> TaggedWays:
    return ways.near(frame.directions(ways.xy)[:, 2] > math.cos(_window(frame, 1.0))) if len(ways) else ways


def in_frame(roads: RoadLayer, frame: Frame, reach: float) -> TaggedWays:
    """All the places lie within `reach` of the frame's origin. A small network loses only what is out of view."""
    ways = roads.ways
    ids, distinct = pd.factorize(roads.ways.ids)
    xy = np.empty((len(distinct), 2))
    xy[ids] = ways.xy
    if not isinstance(frame, Globe):
        xy = xy if roads.crs is None or frame.crs is None else Reprojection(roads.crs, frame.crs)(xy)
        return replace(ways, xy=frame.to_frame(xy)[ids], ids=ids)
    lonlat = in_blocks(Reprojection(roads.crs, frame.geodetic).lenient, xy)
    lonlat[~np.isfinite(lonlat)] = np.nan
    points = in_blocks(frame.project, lonlat)
    angles = np.arccos(in_blocks(frame.directions, lonlat)[:, 2].clip(max=1))
    ways = replace(ways, xy=points[ids], ids=ids).only((angles < _FARTHEST)[ids])
    return ways if len(ids) < _SMALL_VERTICES else ways.near((angles < _window(frame, reach))[ways.ids])


def _settled(layer: Layer, main: pyproj.CRS | None, crs_was_given: bool) -> pyproj.CRS | None:
    is_projected = main is not None and not is_lonlat(main)
    if layer.crs is None and layer.origin is Origin.FILE and is_projected and np.abs(layer.bounds).max() <= 180:
        raise InputError(
            f"{layer.name} has no CRS, and looks like degrees. Name it, as in {layer.name}::crs=EPSG:4326."
        )
    settle_other_crs(layer, main, crs_was_given)
    check_lonlat(layer, f"give their CRS after the file's name, as in {layer.name}::crs=EPSG:32632")
    return layer.crs


def _of_graph(graph: object, stated: str | None, name: str, rules: RoadRules) -> tuple[Layer, TaggedWays]:
    ways = ways_of_graph(graph, rules, name)
    crs = stated or getattr(graph, "graph", {}).get("crs")
    if isinstance(crs, str):
        # OSMnx once wrote {'init': 'epsg:4326'} and +init=epsg:4326.
        crs = next((word for word in crs.replace("=", "'").split("'") if word.lower().startswith("epsg:")), crs)
    return Layer(name, Origin.FRAME, parse_crs(crs), xy=ways.xy), ways


def _of_file(spec: FileSpec, rules: RoadRules, cut: Callable[..., TaggedWays]) -> tuple[Layer, TaggedWays] | None:
    """None for a layer of lines."""
    from geomm._read.roads import osm

    path, name = spec.path, spec.path.name
    if (format := osm.osm_format(path)) is not None:
        spec.check_keys((), "an OpenStreetMap extract")
        if rules.oneway is not None or rules.speeds.column is not None:
            option = "--oneway" if rules.oneway else f"--speed {rules.speeds.column}"
            raise InputError(f"{option} names a column, and {name} has tags, which geomm follows by itself. Drop it.")
        ways = osm.read_osm(path, format, rules.mode, lambda part: cut(part, path.stat().st_size < _SMALL_BYTES))
        return Layer(name, Origin.FILE, WGS84, xy=np.zeros((1, 2))), ways
    if b"<graphml" in osm.start_of(path)[0]:
        spec.check_keys(("crs",), "a graph")
        return _of_graph(read_graphml(path), spec.crs, name, rules)
    return None


def read_roads(
    rules: RoadRules, tables: TableRules, main: pyproj.CRS | None, crs_was_given: bool, around: Frame | None
) -> RoadLayer:
    """`around` is a frame that just holds all the places, if there is one."""

    def cut(ways: TaggedWays, is_small: bool) -> TaggedWays:
        return ways if is_small or not isinstance(around, Globe) else _extract_near(ways, around)

    source, found, paths = rules.source, None, tuple[Path, ...]()
    if is_graph(source):
        found = _of_graph(source, None, "The graph", rules)
    elif isinstance(source, str | os.PathLike) and (spec := parse_spec(source)).path.is_file():
        try:
            found, paths = _of_file(spec, rules, cut), (spec.path.resolve(),)
        except OSError as error:
            raise InputError(
                f"{spec.path} cannot be read: {error.strerror or error}. Check the file and the free space."
            ) from error
    if found is None:
        layer = read_layer(source, "--roads", ReadOptions(Wanted.LINES, table=TableOptions(tables)))
        crs = _settled(layer, main, crs_was_given)
        return RoadLayer(layer.name, crs, ways_of_layer(layer, rules), layer.paths)
    layer, ways = found
    return RoadLayer(layer.name, _settled(layer, main, crs_was_given), ways, paths)
