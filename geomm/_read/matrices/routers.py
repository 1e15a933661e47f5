"""The replies of routing services: OSRM, openrouteservice, Mapbox, Valhalla, GraphHopper and Google."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._read import files
from geomm._read.matrices.cells import of_numbers
from geomm._read.matrices.cost_matrix import XY, CostMatrix, Side
from geomm._read.spec import FileSpec
from geomm._read.text import Encoding, decode
from geomm._receipt import note_more
from geomm._request.units import unit_named
from geomm._request.values import cost_unit
from geomm._types import Array

Reply = Mapping[str, Any]
_REPLY_KEYS = re.compile(r'"(durations|distances|times|sources_to_targets|origin_addresses|code)"\s*:')
_TIMES, _LENGTHS = "durations", "distances"


def reply_in(path: Path, encoding: Encoding) -> Reply | None:
    """None if the file is no router's reply."""
    if not path.is_file() or not files.head(path).lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        return None
    text = decode(path.read_bytes(), path.name, encoding, [])
    try:
        found = json.loads(text) if _REPLY_KEYS.search(text) else {}
    except (ValueError, RecursionError):
        # The reader of tables reads JSON by lines too, and names any fault.
        return None
    return found if is_reply(found) else None


def is_reply(found: Mapping[Any, Any]) -> bool:
    keys = {_TIMES, _LENGTHS, "times", "sources_to_targets", "origin_addresses"}
    return bool(keys & set(found)) or {"code", "message"} <= set(found)


def _grids(reply: Reply) -> dict[str, Any]:
    """Its durations and its distances, as far as it has them."""
    inner = reply.get("sources_to_targets", reply)
    if isinstance(inner, list):
        keys = {_TIMES: "time", _LENGTHS: "distance"}
        return {kind: [[pair.get(key) for pair in row] for row in inner] for kind, key in keys.items()}
    if "rows" in reply:
        rows, keys = [row["elements"] for row in reply["rows"]], {_TIMES: "duration", _LENGTHS: "distance"}
        return {kind: [[pair.get(key, {}).get("value") for pair in row] for row in rows] for kind, key in keys.items()}
    grids = {_TIMES: inner.get(_TIMES, inner.get("times")), _LENGTHS: inner.get(_LENGTHS)}
    return {kind: grid for kind, grid in grids.items() if grid is not None}


def _kind(grids: dict[str, Any], spec: FileSpec, name: str, measure: str | None) -> str:
    if spec.cost is not None:
        kind = _LENGTHS if spec.cost.lower().startswith("dist") else _TIMES
        is_known = spec.cost.lower().startswith(("dist", "dur", "time"))
    elif spec.unit is not None:
        kind, is_known = _TIMES if cost_unit(spec.unit, name)[0] == "s" else _LENGTHS, True
    else:
        return _LENGTHS if measure == "m" and _LENGTHS in grids else next(iter(grids))
    if not is_known or kind not in grids:
        raise InputError(f"{name} holds only {listing(grids)}. Ask the router for more, or change ::cost= or ::unit=.")
    return kind


def _unit(reply: Reply, kind: str, spec: FileSpec, name: str) -> str:
    query = reply.get("metadata", {}).get("query", {})
    said = "s" if kind == _TIMES else reply.get("units") or query.get("units")
    if said is None and "code" not in reply and spec.unit is not None:
        # openrouteservice gives distances in the unit that was asked for, which its reply need not repeat.
        return spec.unit
    unit = unit_named(str(said)) or said or ("km" if "sources_to_targets" in reply else "m")
    if spec.unit is not None and unit_named(spec.unit) != unit:
        warn(f"{name}: a router's {kind} are in {unit}, so ::unit={spec.unit} is not used.")
    return str(unit)


def _location(place: Any) -> list[Any]:
    if not isinstance(place, Mapping):
        return [np.nan, np.nan]
    return list(place.get("location") or (place.get("lon"), place.get("lat")))[:2]


def _side(reply: Reply, keys: tuple[str, ...], count: int) -> Side:
    """The names in a reply are those of streets, so its places have only positions, or else addresses."""
    side = Side.numbered(count)
    places: list[Any] = next((reply[key] for key in keys if reply.get(key)), [])
    if len(places) == 1 and isinstance(places[0], list):
        places = places[0]
    if len(places) != count:
        return side
    if all(isinstance(place, str) for place in places):
        return replace(side, facts=pd.DataFrame({"address": places}), aliases=("address",))
    xy = np.array([_location(place) for place in places], dtype=float)
    return replace(side, facts=pd.DataFrame(xy, columns=XY), is_lonlat=True)


def _costs(grid: Any) -> Array:
    costs = np.array(grid, dtype=float)
    if costs.ndim != 2:
        raise ValueError(costs.shape)
    return costs


def of_reply(reply: Reply, spec: FileSpec, name: str, measure: str | None, is_file: bool) -> CostMatrix:
    try:
        if not (grids := _grids(reply)):
            raise InputError(f"{name} holds no costs; the router said {reply.get('message')!r}. Ask it again.")
        kind = _kind(grids, spec, name, measure)
        unit, values = _unit(reply, kind, spec, name), _costs(grids[kind])
        demand = _side(reply, ("sources", "origin_addresses"), values.shape[0])
        sites = _side(reply, ("destinations", "targets", "destination_addresses"), values.shape[1])
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(
            f"{name} is like a router's reply, but has no row of numbers for each source. Save the whole reply."
        ) from error
    note_more(name, f"a router's {kind}, in {unit}")
    costs = of_numbers(values, name, replace(spec, unit=unit), is_file)
    ends = (
        replace(demand, names=demand.names.rename("sources")),
        replace(sites, names=sites.names.rename("destinations")),
    )
    matrix = CostMatrix.of_grid(name, costs, *ends)
    if spec.demand is None and spec.site is None:
        return replace(matrix, may_turn=True)
    is_turned = (spec.demand or "").lower().startswith(("dest", "target")) or (spec.site or "").lower().startswith(
        "sou"
    )
    return matrix.turned() if is_turned else matrix
