"""The units of a cost surface, in the spellings that files and people use."""

import re
import unicodedata
from dataclasses import dataclass

from geomm._types import Array

CELL = "cell"
# Each unit's spellings, and its size in seconds or meters.
_TIMES = {
    "s": (r"s|secs?|seconde?s?|segundos?|sekunden?", 1.0),
    "min": (r"mins?|mn|minutes?|minutos?|minuten", 60.0),
    "h": (r"h|hrs?|hours?|heures?|horas?|stunden?", 3600.0),
}
_LENGTHS = {
    "m": (r"m|meters?|metres?|metros?", 1.0),
    "km": (r"kms?|kilomet(?:er|re|ro)s?", 1000.0),
    "mi": (r"mi|miles?", 1609.344),
    "nmi": (r"nmi", 1852.0),
    "ft": (r"ft|foot|feet", 0.3048),
    CELL: (r"cells?|pixels?|px", 1.0),
}
_SHORT_FORMS = {
    r"kmh|kph|kmph|kmhr|km h(?! 1)": "km per h",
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
class FrictionUnit:
    """A time for a length, which is a pace, or a length in a time, which is a speed."""

    time: str
    length: str
    is_speed: bool = False

    def __str__(self) -> str:
        if self.is_speed:
            return "mph" if (self.length, self.time) == ("mi", "h") else f"{self.length}/{self.time}"
        return f"{self.time}/{self.length}"

    def paces(self, values: Array, cell_meters: float) -> Array:
        """Convert values above 0 to seconds for a meter."""
        meters = cell_meters if self.length == CELL else _LENGTHS[self.length][1]
        size = _TIMES[self.time][1] / meters
        return size / values if self.is_speed else size * values


MINUTES_PER_METER = FrictionUnit("min", "m")
KM_PER_HOUR = FrictionUnit("h", "km", is_speed=True)
USUAL_UNITS = (
    MINUTES_PER_METER,
    FrictionUnit("s", "m"),
    FrictionUnit("h", "m"),
    FrictionUnit("min", "km"),
    FrictionUnit("h", "km"),
    KM_PER_HOUR,
    FrictionUnit("s", "m", is_speed=True),
)


def _words(text: str) -> str:
    """Both "min·m⁻¹" and "min m^-1" become "min m 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=Per)|(?<=Per)(?=[A-Z])", " ", text).replace("/", " per ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.lower()) if not unicodedata.combining(c))
    words = " ".join(re.findall(r"[a-z]+|\d+", plain))
    for short, full in _SHORT_FORMS.items():
        words = re.sub(rf"\b(?:{short})\b", full, words)
    return words


def _is_quotient(words: str, above: str, below: str, is_speed: bool) -> bool:
    # In "walking at 5 km/h", the number makes it one speed and not the unit of the values.
    start = r"(?<!\b\d )(?<!\b\d\d )(?<!\b\d{3} )" if is_speed else ""
    return re.search(rf"{start}\b(?:{above}) (?:{_PER} (?:{below})|(?:{below}) 1)\b", words) is not None


def time_for_a_cell(text: str | None) -> FrictionUnit | None:
    """What a time with no length may stand for."""
    times = (time for time, (spellings, _) in _TIMES.items() if re.fullmatch(spellings, _words(text or "")))
    return next((FrictionUnit(time, CELL) for time in times), None)


def unit_in(text: str | None) -> FrictionUnit | None:
    """The one unit that the text names. A pace goes before a speed, from which it may have been worked out."""
    words = _words(text or "")
    for is_speed in (False, True):
        found = [
            FrictionUnit(time, length, is_speed)
            for time, (times, _) in _TIMES.items()
            for length, (lengths, _) in _LENGTHS.items()
            if _is_quotient(words, *((lengths, times) if is_speed else (times, lengths)), is_speed)
        ]
        if found:
            return found[0] if len(found) == 1 else None
    return None
