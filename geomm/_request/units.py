"""The one table of units, for options, cells, headings and a raster's metadata."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    measure: str  # "s" for a time, "m" for a length, and "dB" for a loss
    size: float  # in those
    spellings: str  # a pattern for text as `in_words` gives it


UNITS = {
    "s": Unit("s", 1.0, "s|secs?|second[ei]?s?|segundos?|sekunden?"),
    "min": Unit("s", 60.0, r"mins?|mn|minut\w+|minuut\w*"),
    "h": Unit("s", 3600.0, "h|hrs?|hours?|heures?|horas?|stunden?|std"),
    "day": Unit("s", 86_400.0, "days?|dias?|jours?|tage?"),
    "us-ft": Unit("m", 1200 / 3937, "us ?(?:survey )?f(?:oo|ee)?t|f(?:oo|ee)?t ?us|survey f(?:oo|ee)?t"),
    "ft": Unit("m", 0.3048, "f(?:oo|ee)?t"),
    "in": Unit("m", 0.0254, "in|inch(?:es)?"),
    "yd": Unit("m", 0.9144, "yds?|yards?"),
    "mi": Unit("m", 1609.344, "mi|miles?"),
    "nmi": Unit("m", 1852.0, "nmi|nautical miles?"),
    "km": Unit("m", 1000.0, "kms?|(?:k|qu)ilomet(?:er|re|ro)s?"),
    "dm": Unit("m", 0.1, "dm|decimet(?:er|re)s?"),
    "cm": Unit("m", 0.01, "cm|centimet(?:er|re)s?"),
    "mm": Unit("m", 0.001, "mm|millimet(?:er|re)s?"),
    "m": Unit("m", 1.0, "m|met(?:er|re|ro)s?"),
    "dB": Unit("dB", 1.0, "db|decibels?"),
}
# Those of trips. Only these are looked for among other words, where "in", "mm" and "day" mean other things.
TIMES, LENGTHS = ("s", "min", "h"), ("m", "km", "mi", "ft", "nmi")
# At the end of a name, it is a standard or a deviation, and no German hour.
_ONLY_AFTER_A_NUMBER = ("std",)
# Each area's spellings, and its size in square meters.
AREAS = {
    **{
        f"{name}2": (
            f"(?:{UNITS[name].spellings}) ?2|(?:sq|square) ?(?:{UNITS[name].spellings})",
            UNITS[name].size ** 2,
        )
        for name in ("m", "km", "mi")
    },
    "ha": ("ha|hectares?", 1e4),
}


def in_words(label: object) -> str:
    """In lower case, without accents, and parted by single spaces."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(label)).casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", text)))


def spellings_of(names: Iterable[str]) -> str:
    return "|".join(UNITS[name].spellings for name in names)


@lru_cache(maxsize=1024)
def unit_named(text: str) -> str | None:
    """The short name of the time or length that the whole text spells."""
    # A slash makes it a quotient, also where one side is missing.
    words = in_words(text.lower().replace("/", " per "))
    return next((name for name, unit in UNITS.items() if re.fullmatch(unit.spellings, words)), None)


def area_named(text: str) -> str | None:
    words = in_words(text.lower())
    return next((name for name, (spellings, _) in AREAS.items() if re.fullmatch(spellings, words)), None)


def unit_ending(label: object) -> str | None:
    """The unit that a heading ends in. It comes last: min_time is in no unit."""
    last = in_words(label).rpartition(" ")[2]
    name = None if last in _ONLY_AFTER_A_NUMBER else unit_named(last)
    return name if name in (*TIMES, *LENGTHS) else None
