"""OSMnx graphs, and the GraphML files that they are saved as."""

import ast
import contextlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._read.roads.columns import tags_of
from geomm._read.roads.tagged import METERS, SECONDS, TaggedWays
from geomm._request.travel import RoadRules
from geomm._solver.choice.costs import starts_of
from geomm._types import Array


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def read_graphml(path: Path) -> Any:
    import networkx

    try:
        return networkx.read_graphml(path, force_multigraph=True)
    except (ParseError, networkx.NetworkXError, KeyError, ValueError, EOFError) as error:
        raise InputError(f"{path.name} cannot be read as GraphML ({error}). Save it again with OSMnx.") from error


def _one(key: str, value: object) -> object:
    """An edge that was merged from several ways lists all their values."""
    if isinstance(value, str) and value.startswith("["):
        with contextlib.suppress(ValueError, SyntaxError):
            value = ast.literal_eval(value)
    if not isinstance(value, list):
        return value
    return ";".join(sorted(map(str, value))) if key == "maxspeed" else min(map(str, value), default=None)


def _course(start: Array, end: Array, geometry: object) -> Array:
    shape = shapely.from_wkt(geometry, on_invalid="ignore") if isinstance(geometry, str) else geometry
    if not isinstance(shape, shapely.LineString) or shape.is_empty:
        return np.array([start, end])
    xy = shapely.get_coordinates(shape)
    is_turned = np.hypot(*(xy[0] - start)) > np.hypot(*(xy[-1] - start))
    return np.vstack([start, (xy[::-1] if is_turned else xy)[1:-1], end])


def ways_of_graph(graph: Any, rules: RoadRules, name: str) -> TaggedWays:
    """The graph's own edges say which ways are open."""
    if rules.oneway is not None:
        raise InputError(f"--oneway is for line layers, and the edges of {name} have their directions. Drop it.")
    try:
        places = {node: np.array([float(data["x"]), float(data["y"])]) for node, data in graph.nodes(data=True)}
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The nodes of {name} need coordinates in x and y, as OSMnx gives them.") from error
    if not (edges := list(graph.edges(data=True))):
        raise InputError(f"{name} has no edges. Give a graph of roads.")
    courses = [_course(places[u], places[v], data.get("geometry")) for u, v, data in edges]
    starts = starts_of(np.array([len(xy) for xy in courses]))
    numbers = {node: k for k, node in enumerate(places)}
    ids = len(numbers) + np.arange(starts[-1])
    ids[starts[:-1]], ids[starts[1:] - 1] = np.transpose([(numbers[u], numbers[v]) for u, v, _ in edges])
    rows = [{key: _one(key, value) for key, value in data.items() if key != "geometry"} for _, _, data in edges]
    table = pd.DataFrame(rows, index=range(len(rows))).assign(oneway="yes" if graph.is_directed() else "no")
    if "highway" in table:
        table["highway"] = table["highway"].fillna("road")
    has_times = rules.mode == "drive" and "travel_time" in table
    tags, stated = tags_of(table, rules, name, has_times)
    for own, theirs in ((METERS, "length"), (SECONDS, "travel_time" if has_times else None)):
        if theirs in table:
            stated[own] = pd.to_numeric(table[theirs], errors="coerce").where(lambda values: values >= 0)
    return TaggedWays(np.vstack(courses), ids, starts, tags, stated)
