"""Frames, arrays, shapes and graphs as files of a bundle, and back as what they were. No file holds code."""

import json
import numbers
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._read.recipe import is_stored
from geomm._read.roads.graphs import is_graph

SUFFIXES = {
    "GeoDataFrame": ".parquet", "GeoSeries": ".parquet", "DataFrame": ".parquet", "Series": ".parquet",
    "array": ".npy", "list": ".json", "dict": ".json", "geometry": ".json", "graph": ".json",
}  # fmt: skip
# A longer list is data, which a study file does not spell out.
_MOST_SPELLED = 100
_MARK = "\x1ejson "


def _size(value: Any) -> float:
    """The number of plain values in it; infinite if it holds anything else."""
    if isinstance(value, str | numbers.Real | np.bool_) or is_stored(value):
        return 1
    if isinstance(value, list | tuple | set | range | Mapping) and len(value) <= _MOST_SPELLED:
        return sum(map(_size, value.values() if isinstance(value, Mapping) else value))
    return np.inf


def kind_of(value: Any) -> str | None:
    """None for what is written out as it stands."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return "list"
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size <= _MOST_SPELLED:
        return None
    if is_graph(value):
        return "graph"
    kinds = {
        "GeoDataFrame": gpd.GeoDataFrame, "GeoSeries": gpd.GeoSeries, "DataFrame": pd.DataFrame, "Series": pd.Series,
        "array": np.ndarray | pd.Index, "geometry": shapely.Geometry,
    }  # fmt: skip
    if kind := next((name for name, types in kinds.items() if isinstance(value, types)), None):
        return kind
    if _size(value) <= _MOST_SPELLED or hasattr(value, "to_epsg") or not hasattr(value, "__len__"):
        return None
    return "dict" if isinstance(value, Mapping) else "list"


def plain(value: Any) -> Any:
    """In the types that TOML and JSON share, with shapes as WKB."""
    if isinstance(value, shapely.Geometry):
        return {"wkb": value.wkb_hex}
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, Mapping):
        return {str(key): plain(one) for key, one in value.items()}
    if value is None or isinstance(value, str | int | float):
        return value
    if hasattr(value, "to_epsg"):
        return value.to_string()
    return [plain(one) for one in value] if hasattr(value, "__iter__") else str(value)


def _with_own_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Parquet has one type for a column, so the cells of a mixed one are stored as marked JSON."""
    frame = frame.copy()
    for k, (_, column) in enumerate(frame.items()):
        values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
        if pd.api.types.infer_dtype(values) in ("mixed", "mixed-integer", "interval"):
            frame.isetitem(k, column.astype(object).map(lambda cell: _MARK + json.dumps(plain(cell)), "ignore"))
    return frame.rename(columns=str) if frame.columns.inferred_type.startswith("mixed-") else frame


def _unmarked(frame: pd.DataFrame) -> pd.DataFrame:
    for k, (_, column) in enumerate(frame.items()):
        if str(next(iter(column.dropna()), "")).startswith(_MARK):
            cells = [json.loads(cell.removeprefix(_MARK)) if isinstance(cell, str) else None for cell in column]
            frame.isetitem(k, pd.Series(cells, column.index, dtype=object))
    return frame


def write_data(value: Any, kind: str, path: Path) -> None:
    if kind == "array":
        array = np.asarray(value)
        np.save(path, array.astype(str) if array.dtype.kind == "O" else array, allow_pickle=False)
    elif kind.endswith(("Frame", "Series")):
        frame = value.to_frame("geometry" if kind == "GeoSeries" else "values") if kind.endswith("Series") else value
        with path.open("wb") as stream:
            _with_own_types(frame).to_parquet(stream)
    else:
        if kind == "graph":
            nodes, edges = list(value.nodes(data=True)), list(value.edges(data=True))
            value = {"directed": value.is_directed(), "about": value.graph, "nodes": nodes, "edges": edges}
        path.write_text(json.dumps(plain(value)), encoding="utf-8")


def _graph(parts: dict[str, Any]) -> Any:
    import networkx

    graph = networkx.MultiDiGraph(**parts["about"]) if parts["directed"] else networkx.MultiGraph(**parts["about"])
    graph.add_nodes_from((str(node), data) for node, data in parts["nodes"])
    graph.add_edges_from((str(first), str(last), data) for first, last, data in parts["edges"])
    return graph


def read_data(kind: str, path: Path) -> Any:
    with path.open("rb") as stream:
        if kind == "array":
            return np.load(stream, allow_pickle=False)
        if kind.endswith(("Frame", "Series")):
            frame = _unmarked((gpd if kind.startswith("Geo") else pd).read_parquet(stream))
            return frame[frame.columns[0]] if kind.endswith("Series") else frame
        value = json.load(stream, object_hook=lambda own: shapely.from_wkb(own["wkb"]) if list(own) == ["wkb"] else own)
    return _graph(value) if kind == "graph" else value


def with_data(options: Mapping[str, Any], stand_in: Callable[[str, Any, str], dict[str, str]]) -> dict[str, Any]:
    """In plain types. `stand_in(option, data, kind)` gives what is written for each frame, array or the like."""

    def written(name: str, value: Any) -> Any:
        is_several = isinstance(value, list | tuple) and any(
            isinstance(one, str | Mapping | pd.DataFrame | gpd.GeoSeries) or is_graph(one) for one in value[:100]
        )
        if is_several and len(value) <= _MOST_SPELLED:
            return [written(name, one) for one in value if one is not None]
        if name in ("select", "keep", "speed") and isinstance(value, Mapping):
            return plain(value)
        if name in ("n", "close", "budget") or (kind := kind_of(value)) is None:
            return plain(value)
        return stand_in(name, value, kind)

    return {name: written(name, value) for name, value in options.items()}


def without_data(options: Mapping[str, Any]) -> dict[str, Any]:
    return with_data(options, lambda _name, _value, kind: {"object": kind})
