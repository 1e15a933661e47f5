"""Lengths, times, areas and shares in words."""

import math
from collections.abc import Callable, Iterable
from typing import Any

# A JSON object, such as that in summary.json.
Summary = dict[str, Any]
_NO_GAP = 1e-5


def _digits(value: float, figures: int, rounding: Callable[[float], int] = round) -> str:
    if value == 0:
        return "0"
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{rounding(value * 10**decimals) / 10**decimals:,.{decimals}f}"


def show_length(value: float, unit: str | None, down: bool = False, more_digits: int = 0) -> str:
    """With `down`, as a lower bound has to be rounded."""
    rounding: Callable[[float], int] = math.floor if down else round
    if unit is None:
        return _digits(value, 6 + more_digits, rounding)
    if unit == "s":
        return f"{_digits(value / 60, 3 + (value >= 600) + more_digits, rounding)} min"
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


def is_spread(kind: str) -> bool:
    """Whether demand of this kind has a size, of which points are only samples."""
    return kind in ("area", "roads")


def show_load(value: float, kind: str, unit: str | None, with_noun: bool = False) -> str:
    """An amount of the demand of this kind."""
    if kind == "area":
        return show_area(value, unit)
    if kind == "roads":
        return show_length(value, unit) + (" of road" if with_noun else "")
    number = f"{value:,.0f}" if value >= 1000 else f"{value:.5g}"
    return f"{number} {kind}" if with_noun else number


def show_place(coordinates: Iterable[float]) -> str:
    return f"({', '.join(f'{value:.8g}' for value in coordinates)})"


def show_share(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(value * 1e4 + 1e-8) / 100:g}%"


def show_bound(summary: Summary) -> str:
    """Rounded down; but as the radius or the mean is, where the two are one."""
    is_reached = summary["gap"] is not None and summary["gap"] < _NO_GAP
    value = summary[summary.get("bound_on", "radius") if is_reached else "lower_bound"]
    return show_length(value, summary["unit"], down=not is_reached)


def show_gap(value: float) -> str:
    """Rounded up, since it is a guarantee."""
    return "under 0.001%" if value < _NO_GAP else f"{_digits(100 * value * (1 - 1e-9), 2, math.ceil)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
