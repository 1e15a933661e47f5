"""OSMnx graphs, and the GraphML files that they are saved as."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._read.roads.cells import texts
from geomm._read.roads.columns import with_columns
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import METERS, TaggedWays
from geomm._read.roads.timing import timed
from geomm._read.roads.xml_files import opened
from geomm._solver.costs.rows import starts_of
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Edges:
    ways: TaggedWays
    table: pd.DataFrame  # their attributes
    is_directed: bool


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def read_graphml(path: Path) -> Any:
    import networkx

    try:
        with opened(path)[0] as stream:
            return networkx.read_graphml(stream, force_multigraph=True)
    except (ParseError, networkx.NetworkXError, KeyError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} cannot be read as GraphML ({error}). Save it again with OSMnx.") from error


def _course(start: Array, end: Array, geometry: object) -> Array:
    shape = shapely.from_wkt(geometry, on_invalid="ignore") if isinstance(geometry, str) else geometry
    if not isinstance(shape, shapely.LineString) or shape.is_empty:
        return np.array([start, end])
    xy = shapely.get_coordinates(shape)
    is_turned = np.hypot(*(xy[0] - start)) > np.hypot(*(xy[-1] - start))
    return np.vstack([start, (xy[::-1] if is_turned else xy)[1:-1], end])


def _as_first_drawn(first: Any, last: Any, data: dict[str, Any]) -> tuple[Any, Any, dict[str, Any]]:
    """When OSMnx makes a graph undirected, it keeps each edge's direction in `from` and `to`."""
    return (last, first, data) if str(data.get("from")) == str(last) else (first, last, data)


def edges_of(graph: Any, name: str) -> Edges:
    try:
        places = {node: np.array([float(data["x"]), float(data["y"])]) for node, data in graph.nodes(data=True)}
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The nodes of {name} need coordinates in x and y, as OSMnx gives them.") from error
    if not (edges := list(graph.edges(data=True))):
        raise InputError(f"{name} has no edges. Give a graph of roads.")
    if not graph.is_directed():
        edges = [_as_first_drawn(*edge) for edge in edges]
    courses = [_course(places[u], places[v], data.get("geometry")) for u, v, data in edges]
    starts = starts_of(np.array([len(xy) for xy in courses]))
    numbers = {node: k for k, node in enumerate(places)}
    ids = len(numbers) + np.arange(starts[-1])
    ids[starts[:-1]], ids[starts[1:] - 1] = np.transpose([(numbers[u], numbers[v]) for u, v, _ in edges])
    rows = [{key: value for key, value in data.items() if key != "geometry"} for _, _, data in edges]
    table = pd.DataFrame(rows, index=range(len(rows)))
    return Edges(TaggedWays(np.vstack(courses), ids, starts), table, graph.is_directed())


def _oneways(edges: Edges, reading: Reading) -> Array:
    if edges.is_directed or "oneway" not in edges.table:
        reading.inferences.append("directed" if edges.is_directed else "all two-way")
        return np.full(len(edges.ways), edges.is_directed)
    is_oneway = texts(edges.table["oneway"]).isin(("true", "yes", "1")).to_numpy()
    if "from" in edges.table:
        reading.inferences.append("one-ways from oneway, from, to")
        return is_oneway
    if is_oneway.any() and reading.rules.mode != "walk":
        reading.warn(
            "it is undirected and does not say which way its one-ways go, so all are two-way. Give the directed graph."
        )
    return np.zeros(len(edges.ways), dtype=bool)


def ways_of_edges(edges: Edges, reading: Reading) -> TaggedWays:
    """The graph's own edges say which ways are open."""
    reading.is_vetted = True
    reading.inferences.append("a graph's edges, all open")
    ways = with_columns(edges.ways, edges.table, np.ones(len(edges.ways)), reading, _oneways(edges, reading))
    if "length" in edges.table:
        lengths = pd.to_numeric(edges.table["length"], errors="coerce")
        ways = replace(ways, stated=ways.stated.assign(**{METERS: lengths.where(lengths >= 0)}))
    return timed(ways, reading)
