"""Cells that carry their own unit: clock times, durations, and text such as "1 hour 5 mins" or "12.3 km"."""

import datetime
import re
from typing import NamedTuple

from geomm._read.matrices.headings import unit_in
from geomm._request import numerals
from geomm._request.values import cost_unit

_DAY = 86_400
_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(r"(?:(\d+)(?: days?,? | ?d |\.(?=\d+:\d+:)))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?")
_ISO = re.compile(rf"p(?:({_NUMBER})d)?t(?=\d)(?:({_NUMBER})h)?(?:({_NUMBER})m)?(?:({_NUMBER})s)?")
_TERM = re.compile(r"(\d[\d.,' ]*?) ?([a-z]+)\.?,? ?")
# Spreadsheets count days from here, and show a duration of over a day as a date.
_SPREADSHEET_EPOCH, _LAST_DURATION = datetime.datetime(1899, 12, 31), datetime.datetime(1900, 2, 28)


class Measure(NamedTuple):
    size: float
    unit: str  # "s" or "m"
    is_short_clock: bool = False  # as 4:30, which is taken for minutes and seconds, and could be hours and minutes


def _decimal(text: str | None) -> float:
    return float((text or "0").replace(",", "."))


def _of_clock(match: re.Match[str]) -> Measure:
    days, first, second, third, fraction = map(_decimal, match.groups())
    if match[4] is not None or match[1] is not None:
        return Measure(days * _DAY + first * 3600 + second * 60 + third + fraction, "s")
    return Measure(first * 60 + second + fraction, "s", is_short_clock=match[5] is None)


def _terms(text: str) -> list[tuple[str, str]]:
    # The hours and minutes of 1h05.
    text = re.sub(r"^(\d+ ?h ?\d\d)$", r"\1min", text)
    # R's units, as in 12.3 [m].
    text = re.sub(r"\[([a-z]+)\]$", r"\1", text)
    terms = _TERM.findall(text)
    return terms if not _TERM.sub("", text) else []


def _of_terms(terms: list[tuple[str, str]], decimal: str | None) -> Measure | None:
    total, units = 0.0, set()
    for number, word in terms:
        # In 1h 5m the m is minutes.
        name = "min" if word == "m" and len(terms) > 1 else unit_in(word)
        if name is None and word not in ("day", "days"):
            return None
        unit, size = ("s", _DAY) if name is None else cost_unit(name, "")
        total += size * numerals.number_or_nan(number, decimal or ("." if "." in number else ","))
        units.add(unit)
    return Measure(total, units.pop()) if len(units) == 1 and total >= 0 else None


def numbers_in(cell: object) -> list[str]:
    """Those of a text with units, as evidence of its decimal mark."""
    return [number for number, _ in _terms(numerals.tidy(cell).lower())] if isinstance(cell, str) else []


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
        days, hours, minutes, seconds = map(_decimal, match.groups())
        return Measure(days * _DAY + hours * 3600 + minutes * 60 + seconds, "s")
    return _of_terms(_terms(text), decimal)
