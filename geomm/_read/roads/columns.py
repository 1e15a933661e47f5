"""What the columns of a line layer, or of a graph's edges, say about its roads."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._read.roads import profiles
from geomm._read.roads.tagged import KMH, OWN_CLASS
from geomm._read.select import find_column, folded
from geomm._request.travel import RoadRules
from geomm._types import Array
from geomm._wording import counted

_DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward", "fwd", "with", "positive", "+", "oneway"), "yes"),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward", "against", "negative", "-"), "-1"),
    **dict.fromkeys(("no", "n", "false", "0", "b", "both", "bi", "tw", "two-way", "twoway", "alternating"), "no"),
    **dict.fromkeys(("reversible", "closed"), "reversible"),
}
_ONEWAY_NAMES, _DOUBTFUL_NAMES = ("oneway", "one_way"), ("direction", "dir", "trafdir", "dir_travel")
# A column holds OpenStreetMap's classes if this share of its values are.
_MOSTLY = 0.8


def _text(value: object) -> str | None:
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if isinstance(value, float) and is_whole else value).strip().lower() or None


def _mapped(column: pd.Series, convert: Callable[[Any], str | None], blank: str | None = None) -> pd.Series:
    """Each distinct value is converted once, and stored once."""
    codes, values = pd.factorize(column)
    merged, names = pd.factorize(np.array([*map(convert, values.tolist()), blank], dtype=object))
    return pd.Series(pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=object)))


def texts(column: pd.Series) -> pd.Series:
    """In lower case, with whole numbers as such."""
    try:
        return _mapped(column, _text)
    except TypeError:
        # Some cells are lists.
        return _mapped(column.map(str, na_action="ignore"), _text)


def _named(table: pd.DataFrame, names: tuple[str, ...]) -> Hashable | None:
    return next((column for column in table.columns if folded(column) in names), None)


def _class_column(table: pd.DataFrame) -> Hashable | None:
    if (column := _named(table, ("highway",))) is not None and texts(table[column]).isin(profiles.CLASSES).any():
        return column
    for column in table.select_dtypes(exclude="number").columns:
        if texts(table[column].iloc[:: len(table) // 2000 + 1]).isin(profiles.CLASSES).mean() >= _MOSTLY:
            return column
    return None


def _classes(table: pd.DataFrame, column: Hashable | None) -> pd.Series:
    if column is None:
        return _mapped(pd.Series(0, table.index), lambda _: "road")
    classes = _mapped(texts(table[column]), lambda name: re.sub(r"^track_grade\d$", "track", name))
    if folded(column) == "highway":
        # In an export of all of OpenStreetMap's lines, those with no class are rivers and fences.
        return classes
    return _mapped(classes, lambda name: name if name in profiles.CLASSES else "road", "road")


def _own_classes(table: pd.DataFrame, rules: RoadRules, name: str) -> pd.Series:
    """The column that has the classes that --speed names."""
    wanted = {key.lower() for key in rules.speeds.by_class}
    found = {column: len(wanted & set(texts(table[column]).cat.categories)) for column in table.columns}
    best = [column for column, count in found.items() if count and count == max(found.values())]
    if len(best) != 1:
        cause = f"both {listing(best)} have" if best else "no column has"
        raise InputError(
            f"--speed: in {name}, {cause} the class {listing(sorted(wanted))}. "
            "Name classes as one column spells them, or give --speed a column of km/h."
        )
    return texts(table[best[0]])


def _directions(table: pd.DataFrame, column: Hashable, name: str, blank: str | None = None) -> pd.Series:
    values = texts(table[column])
    found, meanings = set(values.cat.categories), dict(_DIRECTIONS)
    if found & {"ft", "tf"}:
        meanings["n"] = "reversible"
    if found & {"t", "f"} and found <= {"t", "f"} and values.notna().all() and _named(table, ("fclass",)) is None:
        raise InputError(
            f"{name}: in {column}, T and F could be true and false, or to and from. Write yes and no, or FT and TF."
        )
    if unknown := sorted(found - meanings.keys()):
        raise InputError(
            f"{name}: {column} holds {listing(map(repr, unknown), 5)}, which geomm does not know as a direction. Use "
            "yes, 1, FT or F for along the line; -1, TF or T for against it; and no, 0, B or a blank for both ways."
        )
    return _mapped(values, meanings.get, blank)


def _oneway_tags(table: pd.DataFrame, rules: RoadRules, name: str) -> dict[str, object]:
    if rules.oneway is not None:
        directions = _directions(table, find_column(table, rules.oneway, name), name, "no")
        return dict.fromkeys(("oneway", "oneway:bicycle", "oneway:foot"), directions)
    if (column := _named(table, _ONEWAY_NAMES)) is not None:
        return {"oneway": _directions(table, column, name)}
    if rules.mode != "walk" and (column := _named(table, _DOUBTFUL_NAMES)) is not None and table[column].nunique() > 1:
        warn(f"{name}: all roads are taken as two-way. If {column} gives their directions, add --oneway {column}.")
    return {"oneway": "no"}


def _stated_speeds(table: pd.DataFrame, wanted: str, name: str) -> Array:
    column = find_column(table, wanted, name)
    codes, values = pd.factorize(texts(table[column]))
    if negative := [value for value in values if value.startswith("-")]:
        raise InputError(f"{name}: {column} holds the speed {negative[0]}. Correct it, or leave it blank.")
    speeds = np.array([*(profiles.speed_limit(value.replace(",", ".")) or np.nan for value in values), np.nan])[codes]
    if np.isnan(speeds).all():
        raise InputError(
            f"{name}: {column} holds no speeds. --speed takes a column of km/h, or a speed such as 50km/h."
        )
    if missing := int(np.isnan(speeds).sum()):
        warn(
            f"{name}: {counted(missing, 'line')} of {len(speeds):,} have no speed in {column}. They take that of their "
            "class, or the one that a second --speed gives."
        )
    return speeds


def tags_of(
    table: pd.DataFrame, rules: RoadRules, name: str, has_times: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `TaggedWays` has them: the tags, and the stated numbers."""
    speeds, column = rules.speeds, _class_column(table)
    tags: dict[str, object] = {key: texts(table[key]) for key in profiles.KEYS if key in table and key != "oneway"}
    tags |= {"highway": (classes := _classes(table, column)), **_oneway_tags(table, rules, name)}
    if "ferry" in classes.cat.categories:
        tags["route"] = pd.Series(tags.get("route"), classes.index, dtype=object).mask(classes == "ferry", "ferry")
    if speeds.by_class and (column is None or not profiles.CLASSES.issuperset(map(str.lower, speeds.by_class))):
        tags[OWN_CLASS] = _own_classes(table, rules, name)
    stated = {} if speeds.column is None else {KMH: _stated_speeds(table, speeds.column, name)}
    if rules.mode == "drive" and rules.by_time and not (speeds.usual or speeds.column or speeds.by_class or has_times):
        likely = [
            c for c in table.columns if "speed" in folded(c) and c != "maxspeed" and table[c].notna().mean() > 0.5
        ]
        if likely:
            warn(f"{name}: its column {likely[0]} is not used. If that holds km/h, add --speed {likely[0]}.")
        elif column is None and "maxspeed" not in table:
            usual = profiles.PROFILES["drive"].speeds["road"]
            warn(f"{name} gives no classes or speeds, so all roads are driven at {usual} km/h. Set that with --speed.")
    return pd.DataFrame(tags, index=range(len(table))), pd.DataFrame(stated, index=range(len(table)))
