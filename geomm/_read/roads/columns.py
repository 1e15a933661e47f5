"""What the columns of a line layer, or of a graph's edges, say about its roads."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import listing
from geomm._quoting import quoted
from geomm._read.roads import measures, profiles
from geomm._read.roads.access import ACCESS_KEYS
from geomm._read.roads.cells import column_called, key_of, mapped, sample_of, texts
from geomm._read.roads.classes import class_tags, warn_of_unfit_edges
from geomm._read.roads.closures import ask_about_closures
from geomm._read.roads.directions import oneway_tags
from geomm._read.roads.reading import Reading
from geomm._read.roads.stated import look_like_mph, stated_numbers
from geomm._read.roads.tag_columns import bans_of, packed_column, tag_columns, with_tags_unpacked
from geomm._read.roads.tagged import OWN_CLASS, TaggedWays
from geomm._types import Array

# A column with a number for more than this share of the lines may be meant to time them.
_FILLED = 0.5


def _is_filled_with_numbers(cells: pd.Series) -> bool:
    first_digits = mapped(texts(sample_of(cells)), lambda text: "number" if text.lstrip("-.")[:1].isdigit() else None)
    return not pd.api.types.is_datetime64_any_dtype(cells) and first_digits.notna().mean() > _FILLED


def _say_how_fast(table: pd.DataFrame, columns: dict[str, Hashable], has_classes: bool, reading: Reading) -> None:
    """For a layer whose lines state no speeds or times, or none that were asked for."""
    rules = reading.rules
    others = [
        c for c in table.columns if c not in columns.values() and (measures.names_speed(c) or measures.names_time(c))
    ]
    telling = sorted((c for c in others if _is_filled_with_numbers(table[c])), key=measures.names_time)
    if rules.mode != "drive" or rules.speeds.usual or rules.speeds.by_class or not telling:
        reading.unused += map(str, telling)
    elif measures.names_time(column := telling[0]):
        reading.warn(
            f"its column {column} is not used. If that holds each line's travel time, add --time {quoted(column)}."
        )
    else:
        unit = "" if measures.speed_unit_in(column) else f", or {quoted(f'{column}::unit=mph')}"
        reading.warn(f"its column {column} is not used. If that holds speeds, add --speed {quoted(column)}{unit}.")
    if rules.speeds.usual:
        return
    if rules.mode == "drive" and "maxspeed" in columns:
        reading.inferences.append(f"speeds from {columns['maxspeed']} (km/h unless marked), else by class")
    elif has_classes:
        reading.inferences.append("speeds by class")
    elif rules.mode == "drive" and not telling:
        usual = profiles.PROFILES["drive"].speeds["road"]
        reading.warn(
            f"it gives no classes or speeds that geomm knows, so all roads are driven at {usual} km/h. "
            "Set that with --speed, or name a column of classes with --road-class."
        )


def _ask_about_limits(table: pd.DataFrame, columns: dict[str, Hashable], ways: TaggedWays, reading: Reading) -> None:
    """Only in OpenStreetMap is a limit with no unit known to be in km/h."""
    is_osm = column_called(table, "highway", "fclass") is not None
    if is_osm or "maxspeed" not in columns or reading.rules.mode != "drive" or reading.rules.speeds.usual:
        return
    column = columns["maxspeed"]
    if look_like_mph(pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float), ways, reading):
        reading.warn(
            f"{column} is read as km/h. If it is in mph, as signs there are, "
            f"add --speed {quoted(f'{column}::unit=mph')}."
        )


def _own_tags(table: pd.DataFrame, columns: dict[str, Hashable], reading: Reading) -> dict[str, pd.Series]:
    tags = {key: texts(table[column]) for key, column in columns.items() if key not in ("highway", "oneway")}
    if "layer" in tags and not (tags["layer"].isna() | (tags["layer"] == "0")).any():
        # With nothing on the ground, these are the layers of a drawing, or the files that were merged.
        del tags["layer"]
    bans = {key: ban for key, ban in bans_of(table).items() if key not in tags}
    tags |= {key: tag for key, (_, tag) in bans.items()}
    sources = columns | {key: column for key, (column, _) in bans.items()}
    for what, keys in (("access", ACCESS_KEYS[reading.rules.mode]), ("levels", ("layer", "bridge", "tunnel"))):
        if not reading.is_vetted and (used := [sources[key] for key in keys if key in tags]):
            reading.inferences.append(f"{what} from {listing(used)}")
    return tags


def with_columns(
    ways: TaggedWays, table: pd.DataFrame, shares: Array, reading: Reading, oneways: Array | None = None
) -> TaggedWays:
    """The ways with the tags and the stated numbers that their rows give.

    Each way has its `shares` of the length of its feature. A graph knows its `oneways` without a column.
    """
    if (packed := packed_column(table)) is not None:
        table = with_tags_unpacked(table, packed)
        reading.inferences.append(f"tags from {packed}")
    columns, classes = tag_columns(table), class_tags(table, reading)
    if reading.is_vetted:
        warn_of_unfit_edges(classes["highway"], reading)
    stated = stated_numbers(table, ways, shares, reading)
    if not stated and reading.rules.by_time:
        _say_how_fast(table, columns, OWN_CLASS in classes, reading)
        _ask_about_limits(table, columns, ways, reading)
    ask_about_closures(table, reading)
    reading.unused += [str(c) for c in table.columns if str(c).endswith(":conditional") and table[c].notna().any()]
    tags = _own_tags(table, columns, reading) | classes
    if oneways is not None:
        tags["oneway"] = mapped(pd.Series(oneways), lambda is_oneway: "yes" if is_oneway else "no")
    elif packed is None or reading.rules.oneway or column_called(table, "oneway") is not None:
        is_osm = not reading.is_vetted and "highway" in map(key_of, table.columns)
        tags |= oneway_tags(ways, table, tags, is_osm, reading)
    rows = np.arange(len(ways))
    return replace(ways, tags=pd.DataFrame(tags, index=rows), stated=pd.DataFrame(stated, index=rows))
