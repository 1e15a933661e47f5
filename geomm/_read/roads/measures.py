"""What the name of a column says that it measures, in which unit, and in which direction."""

import re
from collections.abc import Hashable

import pandas as pd

from geomm._read.roads.cells import key_of, words_of
from geomm._request.ratios import speed_in
from geomm._request.units import TIMES, UNITS, unit_ending

# So many letters.
_SPELLED_OUT = 5
_SPEED_NAME = re.compile(
    r"speed|spd|veloc|vitesse|^vitmoy|geschw|tempolimit|snelheid|hastighe|fartsgr|nopeus|скорост|^vmax|kmh|kph|mph"
)
_TIME_NAME = re.compile(
    r"time$|^time(?!stamp|zone)|minutes|seconds|(travel|drive|walk)tim|(fahr|reise)zeit|reistijd|tiempo|^temps"
    r"|duration|^duree|^durac|^dauer"
)
_LENGTH_NAME = re.compile(r"^(shape)?(len|leng|length)(m|km|mi|ft)?$|^(meters|metres|miles|km|distance)$")
# What marks one column as along the line, and its twin as against it.
_DIRECTION_MARKS = (
    ("ft", "tf"), ("ab", "ba"), ("forward", "backward"), ("forward", "reverse"), ("fwd", "bwd"), ("fwd", "rev"),
    ("fw", "bw"), ("pos", "neg"), ("fr", "to"), ("from", "to"), ("f", "b"), ("", "reverse"), ("", "rev"),
)  # fmt: skip


def speed_unit_in(text: object) -> str | None:
    return None if (unit := speed_in(str(text))) is None else str(unit)


def time_unit_in(text: object) -> str | None:
    """A unit comes last in a name: min_time is in no unit."""
    words = [word for word in words_of(text) if word not in {mark for pair in _DIRECTION_MARKS for mark in pair}]
    last = unit_ending(words[-1]) if words else None
    # Written out, it may stand anywhere, and be run together with other words.
    key = key_of(text)
    parts = [key[start:end] for start in range(len(key)) for end in range(start + _SPELLED_OUT, len(key) + 1)]
    named = {last, *(unit for unit in TIMES for part in parts if re.fullmatch(UNITS[unit].spellings, part))}
    # In minutes_rush_hour it is the smaller.
    return next((unit for unit in TIMES if unit in named), None)


def names_speed(column: object) -> bool:
    return _SPEED_NAME.search(key_of(column)) is not None or speed_unit_in(column) in ("km/h", "mph")


def names_time(column: object) -> bool:
    if names_speed(column) or speed_unit_in(column):
        return False
    return "time" in words_of(column) or bool(_TIME_NAME.search(key_of(column)) or time_unit_in(column))


def names_length(column: object) -> bool:
    return _LENGTH_NAME.search(key_of(column)) is not None


def by_direction(table: pd.DataFrame, column: Hashable) -> tuple[Hashable, Hashable]:
    """The columns for along the line and against it, as FT_Minutes and TF_Minutes; or the one column twice."""
    key, columns = key_of(column), {key_of(other): other for other in table.columns}
    for marks in _DIRECTION_MARKS:
        for own, other in (marks, marks[::-1]):
            for start in range(len(key) + 1):
                twin = key[:start] + other + key[start + len(own) :]
                if key.startswith(own, start) and twin in columns:
                    return (column, columns[twin]) if own == marks[0] else (columns[twin], column)
    return column, column
