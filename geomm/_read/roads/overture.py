"""Overture's segments. Their rules may hold for a part of a segment, so each is cut where a rule starts or ends."""

import ast
import json
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import listing
from geomm._read.roads.access import ACCESS_KEYS, CAR, SIDES
from geomm._read.roads.cells import column_called, texts, values_of
from geomm._read.roads.ground import stations_of
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import TaggedWays
from geomm._request.units import UNITS
from geomm._solver.costs.rows import spans
from geomm._types import Array
from geomm._wording import counted

Rule = Mapping[str, Any]
# A rule's tags, for a mode of travel.
Translation = Callable[[Rule, str], Iterator[tuple[str, str]]]

_MODES = {"drive": {"vehicle", "motor_vehicle", "car"}, "bike": {"vehicle", "bicycle"}, "walk": {"foot"}}
# A way that is allowed only to some is what OpenStreetMap tags with their name.
_ONLY_FOR = {"at_destination": "destination", "as_customer": "customers", "to_deliver": "delivery"}
_FOR_OTHERS = r"(?:(?:private|delivery);?)+"
_FLAGS = {
    "is_bridge": ("bridge", "yes"), "is_tunnel": ("tunnel", "yes"), "is_link": ("subclass", "link"),
    "is_under_construction": ("impassable", "yes"), "is_abandoned": ("impassable", "yes"),
}  # fmt: skip
# In meters and tonnes.
_CAR = {
    "height": CAR["maxheight"],
    "width": CAR["maxwidth"],
    "weight": CAR["maxweight"],
    "length": 4.8,
    "axle_count": 2,
}
_SIZE_UNITS = {name: unit.size for name, unit in UNITS.items()} | {"kg": 1e-3, "lb": 4.536e-4, "st": 0.907, "lt": 1.016}
_COMPARISONS = {
    "greater_than": operator.gt, "greater_than_equal": operator.ge, "equal": operator.eq,
    "less_than": operator.lt, "less_than_equal": operator.le,
}  # fmt: skip
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
# In meters: a cut this near a vertex is at that vertex.
_AT_VERTEX = 0.25


def _items(value: Any) -> list[Any]:
    return [] if value is None else [value] if isinstance(value, str) else list(value)


def _is_for(when: Rule, mode: str) -> bool:
    modes = _items(when.get("mode"))
    return not modes or not _MODES[mode].isdisjoint(modes)


def _holds_for_a_car(condition: Rule) -> bool:
    size, compare = _CAR.get(condition["dimension"]), _COMPARISONS[condition["comparison"]]
    return size is not None and compare(size, condition["value"] * _SIZE_UNITS.get(condition.get("unit") or "", 1.0))


def _why_not_followed(rule: Rule, mode: str) -> str | None:
    """For a rule that speaks of this mode of travel, but not always or not of an ordinary car."""
    if not _is_for(when := rule.get("when") or {}, mode):
        return None
    if when.get("during"):
        return "some hours"
    sizes = _items(when.get("vehicle"))
    return "other sizes of vehicle" if sizes and not (mode == "drive" and all(map(_holds_for_a_car, sizes))) else None


def _scope(rule: Rule, mode: str) -> Rule | None:
    """None if the rule is for other traffic."""
    when = rule.get("when") or {}
    return when if _is_for(when, mode) else None


def _keys(key: str, when: Rule) -> list[str]:
    """A rule with no heading overrides the earlier ones for either heading."""
    return [f"{key}:{when['heading']}"] if when.get("heading") else [key, *(f"{key}:{side}" for side in SIDES)]


def _only_for(when: Rule) -> list[str]:
    return _items(when.get("using")) + _items(when.get("recognized"))


def _access(rule: Rule, mode: str) -> Iterator[tuple[str, str]]:
    """Each rule sets the same tag, so that the last one decides. One that names the mode also opens any class to it."""
    if (when := _scope(rule, mode)) is None:
        return
    is_denied, names_mode, only_for = rule["access_type"] == "denied", bool(_items(when.get("mode"))), _only_for(when)
    # A one-way that names no mode is not meant for walkers.
    if is_denied and (only_for or (when.get("heading") and not names_mode and mode == "walk")):
        return
    value = "no" if is_denied else ";".join(_ONLY_FOR.get(who, "private") for who in only_for) or "yes"
    yield from ((key, value) for key in _keys("access", when))
    if is_denied or (names_mode and not re.fullmatch(_FOR_OTHERS, value)):
        yield from ((key, "unknown" if is_denied else value) for key in _keys(ACCESS_KEYS[mode][0], when))


def _speed_limit(rule: Rule, mode: str) -> Iterator[tuple[str, str]]:
    when, limit = _scope(rule, mode), rule.get("max_speed")
    if when is not None and not _only_for(when) and limit and limit.get("value"):
        yield from ((key, f"{limit['value']} {limit.get('unit') or 'km/h'}") for key in _keys("maxspeed", when))


def _flags(rule: Rule, _: str) -> Iterator[tuple[str, str]]:
    yield from (_FLAGS[flag] for flag in _items(rule.get("values")) if flag in _FLAGS)


def _value_as(key: str) -> Translation:
    return lambda rule, _: iter([(key, str(rule["value"]))])


_TRANSLATIONS: dict[str, Translation] = {
    "access_restrictions": _access,
    "speed_limits": _speed_limit,
    "road_flags": _flags,
    "road_surface": _value_as("surface"),
    "level_rules": _value_as("layer"),
    "subclass_rules": _value_as("subclass"),
}


def is_overture(table: pd.DataFrame) -> bool:
    if (subtype := column_called(table, "subtype")) is not None and column_called(table, "class") is not None:
        return bool(found := values_of(table[subtype])) and found <= {"road", "rail", "water"}
    columns = (column_called(table, name) for name in ("access_restrictions", "speed_limits", "road_flags"))
    return any("{" in str(cell) for c in columns if c is not None for cell in table[c].dropna().iloc[:1])


def _rules_in(cell: Any) -> list[Rule]:
    """A cell is a list, or that as JSON, or as Python and numpy print it."""
    if not isinstance(cell, str):
        return list(cell)
    try:
        return json.loads(cell or "[]") or []
    except ValueError:
        plain = re.sub(r"array\(|,\s*dtype=\w+", lambda match: "(" if match[0] == "array(" else "", cell)
        return ast.literal_eval(re.sub(r"\}\s+\{", "}, {", plain)) or []


def _flattened(cells: pd.Series, translate: Translation | None, reading: Reading) -> list[tuple[Any, ...]]:
    """For each tag that a rule gives: its row, from where to where it holds, its key and its value.

    With no translation the cells are connectors, each of which only marks a place.
    """
    found: list[tuple[Any, ...]] = []
    passed_over = defaultdict[str, set[int]](set)
    unread, filled, mode = 0, cells.dropna(), reading.rules.mode
    for row, cell in zip(filled.index.tolist(), filled.tolist(), strict=True):
        try:
            for rule in _rules_in(cell):
                if translate is not None and (scope := _why_not_followed(rule, mode)):
                    passed_over[scope].add(row)
                elif translate is not None:
                    first, last = _items(rule.get("between")) or (0.0, 1.0)
                    found += [(row, first, last, *tag) for tag in translate(rule, mode)]
                elif isinstance(rule, dict) and 0 < rule["at"] < 1:
                    found.append((row, rule["at"], rule["at"], None, None))
        except (ValueError, SyntaxError, TypeError, KeyError, AttributeError):
            unread += 1
    if passed_over:
        scopes = (f"{scope} ({counted(len(rows), 'line')})" for scope, rows in passed_over.items())
        reading.remarks.append(f"{cells.name} not followed where only for {' or '.join(scopes)}")
    if unread and translate is not None:
        reading.warn(
            f"{cells.name} cannot be read for {counted(unread, 'line')}, and is not followed there. "
            "Export the segments as GeoParquet or GeoJSON, which keep it whole."
        )
    return found


def _cut(ways: TaggedWays, stations: Array, cuts: Array) -> tuple[TaggedWays, Array]:
    """The ways cut at these stations, and the station of the middle of each piece."""
    cuts = np.unique(cuts)
    after = np.searchsorted(stations, cuts).clip(1, len(stations) - 1)
    nearest = after - (cuts - stations[after - 1] < stations[after] - cuts)
    is_at_vertex = np.abs(stations[nearest] - cuts) <= _AT_VERTEX
    is_cut = np.zeros(len(stations), dtype=bool)
    is_cut[nearest[is_at_vertex]] = True
    cuts, after = cuts[~is_at_vertex], after[~is_at_vertex]
    xy = np.column_stack([np.interp(cuts, stations, axis) for axis in ways.xy.T])
    # The ids number the vertices, so that the pieces can find their stations.
    numbered = TaggedWays(ways.xy, np.arange(len(stations)), ways.starts)
    numbered = numbered.with_vertices(ways.owners[after], after, xy, len(stations) + np.arange(len(cuts)))
    pieces = numbered.split_at(np.insert(is_cut, after, True))
    return pieces, np.append(stations, cuts)[pieces.ids[pieces.ends]].mean(axis=1)


def _highway(table: pd.DataFrame) -> pd.Series:
    def text(name: str) -> pd.Series:
        column = column_called(table, name)
        return pd.Series(None, table.index, dtype=object) if column is None else texts(table[column]).astype(object)

    classes = text("class").fillna("unknown")
    is_link = (text("subclass") == "link") & classes.isin(_LINKED)
    classes = classes.mask(is_link, classes[is_link] + "_link")
    return classes.mask(text("subtype") == "rail", "railway").mask(text("subtype") == "water", "ferry")


def with_rules_as_tags(
    ways: TaggedWays, table: pd.DataFrame, reading: Reading
) -> tuple[TaggedWays, Array, pd.DataFrame]:
    """The pieces of the segments, the row that each is from, and a table with their tags in place of the rules."""
    columns: dict[str, Hashable] = {
        name: column for name in (*_TRANSLATIONS, "connectors") if (column := column_called(table, name)) is not None
    }
    found = [tag for name, c in columns.items() for tag in _flattened(table[c], _TRANSLATIONS.get(name), reading)]
    rules = pd.DataFrame(found, columns=["row", "first", "last", "key", "value"])
    # A rule that lets only others in does not match, so it counts only where none does.
    is_for_others = rules["value"].map(str).astype(object).str.fullmatch(_FOR_OTHERS).to_numpy(dtype=bool)
    rules = rules.iloc[np.argsort(~is_for_others, kind="stable")]
    stations = stations_of(ways, reading.crs)
    ends = stations[ways.ends][rules["row"].to_numpy(dtype=np.int64)]
    ranges = ends[:, :1] + rules[["first", "last"]].to_numpy(dtype=float).clip(0, 1) * np.diff(ends, axis=1)
    pieces, middles = _cut(ways, stations, ranges.ravel())
    rows = np.searchsorted(stations[ways.starts[:-1]], middles, side="right") - 1

    tagged = table.drop(columns=list(columns.values())).iloc[rows].reset_index(drop=True)
    first = np.searchsorted(middles, ranges[:, 0])
    counts = (np.searchsorted(middles, ranges[:, 1], side="right") - first).clip(min=0)
    for key, own in rules.groupby("key").indices.items():
        values = tagged[key].to_numpy(dtype=object, copy=True) if key in tagged else np.full(len(rows), None)
        # Of the rules that hold for a piece, the last is assigned last.
        values[spans(first[own], counts[own])] = np.repeat(rules["value"].to_numpy(dtype=object)[own], counts[own])
        tagged[key] = values
    if column_called(tagged, "class") is not None:
        tagged[column_called(tagged, "class")] = _highway(tagged)
    if "speed_limits" in columns and reading.rules.speeds.column is not None:
        # Under their own name too, for --speed.
        for side in ("", ":forward", ":backward"):
            tagged[f"{columns['speed_limits']}{side}"] = tagged.get(f"maxspeed{side}")
    followed = [column for name, column in columns.items() if name != "connectors" and table[column].notna().any()]
    reading.inferences.append("Overture's segments" + (f", with {listing(followed)}" if followed else ""))
    return pieces, rows, tagged
