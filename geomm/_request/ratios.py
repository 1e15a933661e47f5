"""Speeds and paces, as quotients of the units of length and time, in the spellings that files and people use."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from geomm._request.units import LENGTHS, TIMES, UNITS, in_words, spellings_of, unit_named

if TYPE_CHECKING:
    from geomm._types import Array

# A raster's own length.
CELL = "cell"
_LENGTHS = {name: UNITS[name].spellings for name in LENGTHS} | {CELL: "cells?|pixels?|px"}
_SPEED_NAMES = {"mi/h": "mph", "nmi/h": "knots"}
_SHORT_FORMS = {
    r"kmh|kph|kmph|kmhr|km (?:h|hrs?|hours?)(?! 1)": "km per h",
    "mph": "mi per h",
    r"mps|ms 1|(?<=speed )m ?s(?! 1)": "m per s",
    "sm 1": "s per m",
    "minm 1": "min per m",
    "knots?": "nmi per h",
}
_PER = (
    r"(?:per|par|por|pro|(?:\w+ )?to (?:travel|cross|traverse|move|walk)(?: across| through)?)(?: one| an?| each| 1)?"
)


@dataclass(frozen=True)
class Ratio:
    """A time for a length, which is a pace, or a length in a time, which is a speed."""

    time: str
    length: str
    is_speed: bool = False

    def __str__(self) -> str:
        name = f"{self.length}/{self.time}" if self.is_speed else f"{self.time}/{self.length}"
        return _SPEED_NAMES.get(name, name)

    @property
    def kmh(self) -> float:
        """Of a speed of 1."""
        return UNITS[self.length].size * (UNITS["h"].size / UNITS[self.time].size) / UNITS["km"].size

    def paces(self, values: "Array", cell_meters: float) -> "Array":
        """Convert values above 0 to seconds for a meter."""
        size = UNITS[self.time].size / (cell_meters if self.length == CELL else UNITS[self.length].size)
        return size / values if self.is_speed else size * values


MINUTES_PER_METER = Ratio("min", "m")
KM_PER_HOUR = Ratio("h", "km", is_speed=True)
MILES_PER_HOUR = Ratio("h", "mi", is_speed=True)
USUAL_UNITS = (
    MINUTES_PER_METER,
    Ratio("s", "m"),
    Ratio("h", "m"),
    Ratio("min", "km"),
    Ratio("h", "km"),
    KM_PER_HOUR,
    Ratio("s", "m", is_speed=True),
)


def _words(text: str) -> str:
    """Both "min·m⁻¹" and "min m^-1" become "min m 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=Per)|(?<=Per)(?=[A-Z])", " ", text).replace("/", " per ")
    words = " ".join(re.findall(r"[a-z]+|\d+", in_words(spaced.lower())))
    for short, full in _SHORT_FORMS.items():
        words = re.sub(rf"\b(?:{short})\b", full, words)
    return words


def _is_quotient(words: str, time: str, length: str, is_speed: bool) -> bool:
    above, below = (length, time) if is_speed else (time, length)
    # In "walking at 5 km/h", the number makes it one speed and not the unit of the values.
    start = r"(?<!\b\d )(?<!\b\d\d )(?<!\b\d{3} )" if is_speed else ""
    return re.search(rf"{start}\b(?:{above}) (?:{_PER} (?:{below})|(?:{below}) 1)\b", words) is not None


def time_for_a_cell(text: str | None) -> Ratio | None:
    """What a time with no length may stand for."""
    time = unit_named(text or "")
    return Ratio(time, CELL) if time in TIMES else None


def _ratios(text: str, is_speed: bool) -> list[Ratio]:
    words = _words(text)
    return [
        Ratio(time, length, is_speed)
        for time in reversed(TIMES)
        for length, lengths in _LENGTHS.items()
        if _is_quotient(words, UNITS[time].spellings, lengths, is_speed)
    ]


def ratio_in(text: str | None) -> Ratio | None:
    """The one unit that the text names. A pace goes before a speed, from which it may have been worked out."""
    found = _ratios(text or "", is_speed=False) or _ratios(text or "", is_speed=True)
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=1024)
def speed_in(text: str) -> Ratio | None:
    """Where only a speed can be meant: after a number too, and run together with other words, as in MAXMPH."""
    words = re.sub(r"\d+|(kmp?h|kph|mph|knots|km|miles|per)", r" \1 ", text.lower())
    found = _ratios(re.sub(r"(?<![a-z])m[ _]?s(?![a-z])", "m/s", words), is_speed=True)
    return next((ratio for ratio in found if ratio.length != CELL), None)


def speed_named(text: str) -> Ratio | None:
    """The speed that the whole text spells."""
    whole = rf"(?:{spellings_of(LENGTHS)}) (?:per (?:{spellings_of(TIMES)})|(?:{spellings_of(TIMES)}) 1)"
    return ratio_in(text) if re.fullmatch(whole, _words(text)) else None
