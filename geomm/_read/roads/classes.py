"""Finding the column of a layer's classes, and turning them into OpenStreetMap's."""

import re
from collections.abc import Callable, Hashable

import pandas as pd

from geomm._errors import InputError, listing
from geomm._quoting import quoted
from geomm._read.roads import profiles
from geomm._read.roads.cells import as_spelled, column_called, column_for, key_of, mapped, sample_of, texts, values_of
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import OWN_CLASS
from geomm._read.roads.vocabularies import CODES, osm_class
from geomm._wording import counted

_CLASS_NAME = re.compile(
    r"class|klass|^(road|rd|link|way|highway|weg|strassen)(type|typ|cat|category|function|art)$|^mtfcc$|^frc$|^type$"
    r"|^nature$|^tipo(de)?(via|vial)?$|^typeveg$"
)
# A column with these holds the last words of street names, where a Trail or a Path is a street like any other.
_SUFFIXES = {"ave", "av", "avenue", "st", "dr", "drive", "blvd", "boulevard", "ct", "court", "ln", "cir", "pl", "rd"}
# Ways that cars must be kept off, even if the other classes in their column are unknown.
_NOT_FOR_CARS = ("footway", "steps", "cycleway", "bridleway", "pedestrian", "path", "railway")
# A column holds classes if this share of its values are known ones; or that share, if its name says so too.
_MOSTLY, _PARTLY = 0.8, 0.3
# Unknown values of OpenStreetMap's own tag are its rare classes and typos, unless they are more than this share.
_RARE = 0.05
# These say too little to tell a column of classes from another.
_VAGUE = ("road", "no road")


def _translator(table: pd.DataFrame, column: Hashable) -> Callable[[str], str | None]:
    # Other publishers number a column of HERE's name otherwise.
    is_coded = key_of(column) == "frc" or column_called(table, "link_id", "dir_travel") is not None
    return CODES[key_of(column)].get if is_coded and key_of(column) in CODES else osm_class


def _fitness(table: pd.DataFrame, column: Hashable) -> float:
    """0 for a column that holds no classes."""
    is_named = _CLASS_NAME.search(key_of(column)) is not None
    if pd.api.types.is_numeric_dtype(table[column]) and key_of(column) not in CODES:
        return 0.0
    classes = mapped(texts(sample_of(table[column])), _translator(table, column))
    share = classes.notna().mean()
    has_paths = is_named and mapped(texts(table[column]), osm_class).isin(_NOT_FOR_CARS).any()
    if not has_paths and (share < (_PARTLY if is_named else _MOSTLY) or classes.dropna().isin(_VAGUE).all()):
        return 0.0
    if values_of(table[column]) & _SUFFIXES:
        return 0.0
    # Of two that are known alike, the one that tells more classes apart is the finer.
    return float(share + is_named + classes.nunique() / 1000)


def _class_column(table: pd.DataFrame, reading: Reading) -> Hashable | None:
    if (column := column_for("--road-class", reading.rules.road_class, table, reading)) is not None:
        return column
    if (column := column_called(table, "highway")) is not None and any(map(osm_class, values_of(table[column]))):
        return column
    fitness = {column: _fitness(table, column) for column in table.columns}
    return max(fitness, key=fitness.__getitem__) if any(fitness.values()) else None


def _column_that_speeds_name(table: pd.DataFrame, column: Hashable | None, reading: Reading) -> Hashable | None:
    """The one that has the classes that --speed names."""
    wanted = set(reading.speeds_by_class)
    if column is not None:
        is_given = "--road-class" in reading.options_used
        if is_given or wanted <= profiles.CLASSES or wanted - profiles.CLASSES <= values_of(table[column]):
            return column
    found = {other: len(wanted & values_of(table[other])) for other in table.columns} if wanted else {}
    best = [other for other, count in found.items() if count and count == max(found.values())]
    if len(best) > 1 or (wanted and not best and reading.is_alone):
        cause = f"both {listing(best)} have" if best else "no column has"
        raise InputError(
            f"--speed: in {reading.name}, {cause} the class {listing(reading.rules.speeds.by_class)}. "
            "Name classes as one column spells them, and that column with --road-class."
        )
    return best[0] if best else column


def _ask_about_unknown(cells: pd.Series, is_unknown: pd.Series, is_closed: bool, reading: Reading) -> None:
    counts = texts(cells)[is_unknown].value_counts()
    names = as_spelled(cells, counts.index[counts > 0])
    rules, which = reading.rules, f"{listing(names, 5)} ({counted(int(is_unknown.sum()), 'line')})"
    example = quoted(f"{names[0]}=40km/h")
    has_speeds = rules.speeds.usual or rules.speeds.column or rules.time or not rules.by_time or rules.mode != "drive"
    if is_closed and is_unknown.mean() > _RARE:
        reading.warn(f"unknown classes in {cells.name} are closed: {which}. Open one as in --speed {example}.")
    elif not is_closed and has_speeds:
        reading.remarks.append(f"unknown classes are open: {which}")
    elif not is_closed:
        reading.warn(
            f"unknown classes in {cells.name} are taken for minor roads: {which}. "
            f"Give each a speed, as in --speed {example}; 0km/h closes it."
        )


def class_tags(table: pd.DataFrame, reading: Reading) -> dict[str, pd.Series]:
    """The `highway` tag of each line, and its class in the file's own words if it has one."""
    column = _class_column(table, reading)
    own = _column_that_speeds_name(table, column, reading)
    tags = {"highway": mapped(pd.Series(0, table.index), lambda _: "road")}
    if own is None:
        reading.unused += [
            str(c) for c in table.columns if _CLASS_NAME.search(key_of(c)) and len(values_of(table[c])) > 1
        ]
        return tags
    column = own if column is None else column
    reading.inferences.append(f"classes from {listing(dict.fromkeys([column, own]))}")
    words, translate = texts(table[column]), _translator(table, column)
    tags[OWN_CLASS] = words if own == column else texts(table[own])
    # In an export of all of OpenStreetMap's lines, those with no class are rivers and fences.
    is_osm = key_of(column) == "highway" and not reading.is_vetted and any(map(translate, words.cat.categories))
    tags["highway"] = mapped(words, lambda w: translate(w) or (w if is_osm else "road"), None if is_osm else "road")
    is_unknown = words.notna() & mapped(words, translate).isna() & ~tags[OWN_CLASS].isin(reading.speeds_by_class)
    if is_unknown.any() and not reading.is_vetted:
        _ask_about_unknown(table[column], is_unknown, is_osm, reading)
    return tags


def warn_of_unfit_edges(classes: pd.Series, reading: Reading) -> None:
    """A graph that was made for another mode, or for all, has edges that this one should not take."""
    profile, named = profiles.PROFILES[reading.rules.mode], reading.speeds_by_class
    of_any_mode = {name for other in profiles.PROFILES.values() for name in other.speeds}
    found = {name for text in classes.cat.categories for name in text.split(";")}
    if unfit := sorted((found & of_any_mode) - profile.speeds.keys() - named.keys()):
        reading.warn(
            f"a graph's edges are all open, so here {profile.travelers} take {listing(unfit, 5)} too. "
            f"Check --mode, or close a class, as in --speed {quoted(f'{unfit[0]}=0km/h')}."
        )
