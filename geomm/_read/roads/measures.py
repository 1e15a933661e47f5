"""What the name of a column says that it measures, in which unit, and in which direction."""

import re
from collections.abc import Hashable

import pandas as pd

from geomm._read.roads.cells import key_of, words_of
from geomm._read.roads.tag_values import KMH_PER_MPH
from geomm._read.select import folded

# In km/h and in seconds.
SPEED_UNITS = {"km/h": 1.0, "mph": KMH_PER_MPH, "m/s": 3.6, "knots": 1.852}
TIME_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_SPEED_SPELLINGS = {
    "mph": r"mph|mi(les?)?[ _]?(/|per)[ _]?h",
    "km/h": r"km[ _/]?(per[ _]?)?h|kph|kmph",
    "m/s": r"(?<![a-z])(m/s|mps|m_s|ms)(?![a-z])",
    "knots": r"knots",
}
_TIME_WORDS = {
    "s": ("s", "sec", "secs", "second", "seconds", "sekunden", "segundos", "secondes"),
    "min": ("min", "mins", "minute", "minutes", "minuten", "minutos"),
    "h": ("h", "hr", "hrs", "hour", "hours", "stunden", "horas", "heures"),
}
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
    spelled = folded(text)
    return next((unit for unit, pattern in _SPEED_SPELLINGS.items() if re.search(pattern, spelled)), None)


def time_unit_in(text: object) -> str | None:
    """A unit comes last in a name: min_time is in no unit."""
    words = [word for word in words_of(text) if word not in {mark for pair in _DIRECTION_MARKS for mark in pair}]
    for unit, spellings in _TIME_WORDS.items():
        if words and (words[-1] in spellings or any(len(long) > 4 and long in key_of(text) for long in spellings)):
            return unit
    return None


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
