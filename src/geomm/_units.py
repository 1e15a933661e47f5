"""Lengths, areas and shares as people write them."""

import math
import re
from typing import Any

from geomm._errors import InputError
from geomm._options import real_number

_LENGTHS = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "nmi": 1852.0}
_AREAS = {"m2": 1.0, "km2": 1e6, "ha": 1e4, "mi2": 1609.344**2}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*")


def _split(text: str, name: str, example: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.lower().replace("²", "2").replace("^2", "2"))
    if match is None or "," in text:
        raise InputError(f"{name} cannot be {text!r}; write it like {example}, with a decimal point.")
    return float(match[1]), match[2]


def _quantity(value: Any, name: str, units: dict[str, float], size: float | None, example: str, closed: bool) -> float:
    if not isinstance(value, str):
        return real_number(value, name, closed=closed)
    number, unit = _split(value, name, example)
    real_number(number, name, closed=closed)
    if size is None:
        if unit:
            raise InputError(
                f"{name} {value}: these coordinates have no unit of length. "
                "Give a bare number, or say what they are with --crs."
            )
        return number
    if unit not in units:
        cause = f"has an unknown unit, {unit!r}" if unit else "needs a unit"
        raise InputError(f"{name} {value} {cause}: use {', '.join(units)}, as in {example}.")
    return number * units[unit] / size


def length(value: Any, name: str, meters_per_unit: float | None, closed: bool = False) -> float:
    """In the plan's unit. Text needs a unit unless the plane has none; a number is in the plan's unit."""
    return _quantity(value, name, _LENGTHS, meters_per_unit, "50km", closed)


def area(value: Any, name: str, meters_per_unit: float | None) -> float:
    return _quantity(value, name, _AREAS, meters_per_unit and meters_per_unit**2, "50km2", True)


def fraction(value: Any, name: str) -> float:
    """Text is a percentage; a number is a fraction."""
    if isinstance(value, str):
        number, unit = _split(value, name, "5%")
        if unit != "%" and (unit or number):
            raise InputError(f"{name} {value} needs a percent sign, as in {name} {number:g}%.")
        if not 0 <= number <= 100:
            raise InputError(f"{name} must be from 0% to 100%, not {value}.")
        return number / 100
    if real_number(value, name, closed=True) > 1:
        raise InputError(f"{name} is a fraction of at most 1, not {value}; for percent write '{value}%'.")
    return float(value)


def _digits(value: float, figures: int, rounding: Any = round) -> str:
    if value == 0:
        return "0"
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{rounding(value * 10**decimals) / 10**decimals:,.{decimals}f}"


def show_length(value: float, unit: str | None, down: bool = False, more_digits: int = 0) -> str:
    """With `down`, as a lower bound has to be rounded."""
    rounding = math.floor if down else round
    if unit is None:
        return _digits(value, 6 + more_digits, rounding)
    if unit == "m" and value >= 1000:
        return f"{_digits(value / 1000, 4 + more_digits, rounding)} km"
    return f"{_digits(value, 4 + more_digits, rounding)} {unit}"


def show_unequal(first: float, second: float, unit: str | None) -> tuple[str, str]:
    """Two lengths, with as many digits as it takes to tell them apart."""
    for more in range(9):
        texts = show_length(first, unit, more_digits=more), show_length(second, unit, more_digits=more)
        if texts[0] != texts[1]:
            break
    return texts


def show_area(value: float, unit: str | None) -> str:
    if unit == "m" and value >= 1e5:
        return f"{_digits(value / 1e6, 3)} km²"
    return _digits(value, 4) + ("" if unit is None else f" {unit}²")


def show_share(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(value * 1e4 + 1e-8) / 100:g}%"


def show_gap(value: float) -> str:
    """Rounded up, since it is a guarantee."""
    return "under 0.001%" if value < 1e-5 else f"{_digits(100 * value * (1 - 1e-9), 2, math.ceil)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
