"""Lengths, times, areas and shares in words."""

import math
from collections.abc import Callable, Iterable
from typing import Any

# A JSON object, such as that in summary.json.
Summary = dict[str, Any]
Rounding = Callable[[float], int]
_NO_GAP = 1e-5
# What the rounding of sums leaves of a share.
_NO_SHARE = 1e-12
_SHORT_UNITS = {"foot": "ft", "US survey foot": "ftUS"}


def upward(value: float) -> int:
    """For a figure that has to be enough when it is typed back in."""
    return math.ceil(value * (1 - 1e-13))


def _digits(value: float, figures: int, rounding: Rounding = round) -> str:
    if value == 0:
        return "0"
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{rounding(value * 10**decimals) / 10**decimals:,.{decimals}f}"


def show_unit(unit: str | None) -> str | None:
    return unit and _SHORT_UNITS.get(unit, unit)


def show_length(value: float, unit: str | None, rounding: Rounding = round, more_digits: int = 0) -> str:
    if unit is None:
        return _digits(value, 6 + more_digits, rounding)
    if unit == "s":
        return f"{_digits(value / 60, 3 + (value >= 600) + more_digits, rounding)} min"
    if unit == "m" and value < 1e-7:
        # What a change of CRS leaves of nothing.
        return f"{_digits(0.0, 4, rounding)} m"
    if unit == "m" and value >= 1000:
        return f"{_digits(value / 1000, 4 + more_digits, rounding)} km"
    return f"{_digits(value, 4 + more_digits, rounding)} {show_unit(unit)}"


def show_unequal(needed: float, given: float, unit: str | None) -> tuple[str, str]:
    """Two lengths, with as many digits as it takes to tell them apart."""
    more = 0
    while more < 8 and show_length(needed, unit, round, more) == show_length(given, unit, round, more):
        more += 1
    return show_length(needed, unit, upward, more), show_length(given, unit, round, more)


def show_area(value: float, unit: str | None, rounding: Rounding = round) -> str:
    if unit == "m" and value >= 1e5:
        return f"{_digits(value / 1e6, 3, rounding)} km²"
    return _digits(value, 4, rounding) + ("" if unit is None else f" {show_unit(unit)}²")


def is_spread(kind: str) -> bool:
    """Whether demand of this kind has a size, of which points are only samples."""
    return kind in ("area", "roads")


def show_load(value: float, kind: str, unit: str | None, with_noun: bool = False, rounding: Rounding = round) -> str:
    """An amount of the demand of this kind."""
    if kind == "area":
        return show_area(value, unit, rounding)
    if kind == "roads":
        return show_length(value, unit, rounding) + (" of road" if with_noun else "")
    number = _digits(value, 4 if value >= 1000 else 5, rounding)
    number = number.rstrip("0").rstrip(".") if "." in number else number
    return f"{number} {kind}" if with_noun else number


def show_money(value: float, currency: str | None, rounding: Rounding = round) -> str:
    """With cents where there are any and they matter. Less than one has three figures."""
    if 0 < value < 1:
        whole, _, decimals = _digits(value, 3, rounding).partition(".")
        number = f"{whole}.{decimals.rstrip('0').ljust(2, '0')}"
    else:
        parts = 100 if value < 1e6 else 1
        number = f"{rounding(round(value * parts, 6)) / parts:,.2f}".removesuffix(".00")
    if not currency:
        return number
    return f"{currency}{' ' if len(currency) > 1 or currency.isalpha() else ''}{number}"


def show_place(coordinates: Iterable[float]) -> str:
    return f"({', '.join(f'{value:.8g}' for value in coordinates)})"


def show_share(value: float) -> str:
    """Rounded down, so that 100% means all and it can be typed back in. Only none is 0%."""
    if _NO_SHARE < value < 1e-4:
        return f"{_digits(100 * value * (1 + 1e-12), 1, math.floor)}%"
    return f"{math.floor(value * 1e4 + 1e-8) / 100:g}%"


def show_percent(share: float, decimals: int = 1) -> str:
    """Rounded to the nearest; but a few are not none, and nearly all are not all."""
    is_part = _NO_SHARE < share < 1 - _NO_SHARE
    for digits in range(decimals, max(decimals, 1) + 1):
        text = f"{100 * share:.{digits}f}"
        if not is_part or 0 < float(text) < 100:
            return text.removesuffix(".0") + "%"
    step = 10.0**-digits
    return f"<{step:g}%" if share < 0.5 else f">{100 - step:g}%"


def show_bound(summary: Summary) -> str:
    """Rounded down; but as the radius, the mean or the cost is, where the two are one."""
    if (figure := summary.get("bound_on")) in ("cost", "total_cost"):
        is_same = summary["lower_bound"] >= summary[figure] * (1 - 1e-9)
        return show_money(summary["lower_bound"], summary.get("currency"), round if is_same else math.floor)
    is_reached = summary["gap"] is not None and summary["gap"] < _NO_GAP
    if is_reached:
        figure = "radius_for_share" if "radius_for_share" in summary else summary.get("bound_on", "radius")
        return show_length(summary[figure], summary["unit"])
    return show_length(summary["lower_bound"], summary["unit"], math.floor)


def show_gap(value: float) -> str:
    """Rounded up, since it is a guarantee."""
    return "under 0.001%" if value < _NO_GAP else f"{_digits(100 * value * (1 - 1e-9), 2, math.ceil)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
