"""Times and lengths with their own unit: clock times, durations, and text such as "1 hour 5 mins" or "12.3 km"."""

import datetime
import re
from typing import NamedTuple

from geomm._request import numerals
from geomm._request.units import UNITS, unit_named

_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(r"(?:(\d+)(?: days?,? | ?d |\.(?=\d+:\d+:)))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?")
_ISO = re.compile(rf"p(?=.)(?:({_NUMBER})d)?(?:t(?=\d)(?:({_NUMBER})h)?(?:({_NUMBER})m)?(?:({_NUMBER})s)?)?")
_AND = r"(?:(?:and|e|y|et|und|en|og|och|i|&|\+) ?(?=\d))?"
_TERM = re.compile(rf"(\d[\d.,' ]*?) ?([^\W\d_]+)\.?,? ?{_AND}")
# Spreadsheets count days from here, and show a duration of over a day as a date.
_SPREADSHEET_EPOCH, _LAST_DURATION = datetime.datetime(1899, 12, 31), datetime.datetime(1900, 2, 28)


class Measure(NamedTuple):
    size: float
    unit: str  # "s" or "m"
    is_short_clock: bool = False  # as 4:30, which is taken for minutes and seconds, and could be hours and minutes


def _seconds(*parts: str | None) -> float:
    """Of days, hours, minutes and seconds."""
    sizes = (UNITS[name].size for name in ("day", "h", "min", "s"))
    return sum(float((part or "0").replace(",", ".")) * size for part, size in zip(parts, sizes, strict=True))


def _of_clock(match: re.Match[str]) -> Measure:
    days, first, second, third, fraction = match.groups()
    if third is not None or days is not None:
        return Measure(_seconds(days, first, second, (third or "0") + (fraction or "")), "s")
    return Measure(_seconds(None, None, first, second + (fraction or "")), "s", is_short_clock=fraction is None)


def _terms(text: str) -> list[tuple[str, str]]:
    # The hours and minutes of 1h05.
    text = re.sub(r"^(\d+ ?h ?\d\d)$", r"\1min", text)
    # R's units, as in 12.3 [m].
    text = re.sub(r"\[([a-z]+)\]$", r"\1", text)
    terms = _TERM.findall(text)
    return terms if not _TERM.sub("", text) else []


def _of_terms(terms: list[tuple[str, str]], decimal: str | None) -> Measure | None:
    names = [unit_named(word) for _, word in terms]
    units = [UNITS[name] for name in names if name is not None]
    if len(units) < len(terms) or not terms:
        return None
    if any(unit.measure == "s" for unit in units):
        # In 1h 5m the m is minutes.
        units = [UNITS["min"] if unit == UNITS["m"] else unit for unit in units]
    total = sum(
        unit.size * numerals.number_or_nan(figure, decimal or ("." if "." in figure else ","))
        for unit, (figure, _) in zip(units, terms, strict=True)
    )
    return Measure(total, units[0].measure) if len({unit.measure for unit in units}) == 1 and total >= 0 else None


def figures_in(cell: object) -> list[object]:
    """Those of a text with units, as evidence of its decimal mark; or else the cell."""
    terms = _terms(numerals.tidy(cell).lower()) if isinstance(cell, str) else []
    return [figure for figure, _ in terms] or [cell]


def measured(cell: object, decimal: str | None = None) -> Measure | None:
    """None if the cell is no number with a unit."""
    if isinstance(cell, datetime.datetime) and _SPREADSHEET_EPOCH <= cell.replace(tzinfo=None) < _LAST_DURATION:
        cell = cell.replace(tzinfo=None) - _SPREADSHEET_EPOCH
    if isinstance(cell, datetime.timedelta):
        return Measure(cell.total_seconds(), "s")
    if not isinstance(cell, str | datetime.time):
        return None
    text = numerals.tidy(cell).lower()
    if match := _CLOCK.fullmatch(text):
        return _of_clock(match)
    if match := _ISO.fullmatch(text):
        return Measure(_seconds(*match.groups()), "s")
    return _of_terms(_terms(text), decimal)
