"""Lengths, times, areas and shares in words. `show` is for the terminal, and `say`, with fewer digits, for a report."""

import math
from collections.abc import Callable, Iterable
from typing import Any

# A JSON object, such as that in summary.json.
Json = dict[str, Any]
Rounding = Callable[[float], int]
# A gap that counts as none.
NO_GAP = 1e-5
# What the rounding of sums leaves of a share.
_NO_SHARE = 1e-12
_SHORT_UNITS = {"foot": "ft", "US survey foot": "ftUS"}
_NO_BREAK = "\N{NO-BREAK SPACE}"


def phrase(template: str, **blanks: object) -> str:
    """Words with named blanks, whose order another language may change."""
    return template.format(**blanks)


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


def scale_of(largest: float, unit: str | None) -> tuple[float, str | None]:
    """What to divide lengths by, and their unit then."""
    if unit == "s":
        return 60, "min"
    return (1000, "km") if unit == "m" and largest >= 2000 else (1, show_unit(unit))


def show_length(value: float, unit: str | None, rounding: Rounding = round, more_digits: int = 0) -> str:
    if unit is None:
        return _digits(value, 6 + more_digits, rounding)
    if unit == "s":
        return f"{_digits(value / 60, 3 + (value >= 600) + more_digits, rounding)} min"
    if unit == "dB":
        decimals = max(1 + more_digits, 0)
        return f"{rounding(value * 10**decimals) / 10**decimals:.{decimals}f} dB"
    if unit == "m" and value < 1e-7:
        # What a change of CRS leaves of nothing.
        return f"{_digits(0.0, 4, rounding)} m"
    if unit == "m" and value >= 1000:
        return f"{_digits(value / 1000, 4 + more_digits, rounding)} km"
    return f"{_digits(value, 4 + more_digits, rounding)} {show_unit(unit)}"


def show_dbm(value: float, rounding: Rounding = round) -> str:
    """A power or a signal, as it can be typed back in."""
    return f"{rounding(round(value * 10, 9)) / 10:g} dBm"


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


def show_gap(value: float) -> str:
    """Rounded up, since it is a guarantee."""
    return "under 0.001%" if value < NO_GAP else f"{_digits(100 * value * (1 - 1e-9), 2, math.ceil)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say_length(value: float, unit: str | None, rounding: Rounding = round, is_given: bool = False) -> str:
    """Three figures, or all that the terminal shows of a length that the user gave."""
    fewer = 3 if unit is None else 0 if unit == "dB" or (unit == "s" and value < 600) else 1
    figure, _, shown_unit = show_length(value, unit, rounding, 0 if is_given else -fewer).partition(" ")
    figure = figure.rstrip("0").rstrip(".") if "." in figure else figure
    return f"{figure}{_NO_BREAK}{shown_unit}" if shown_unit else figure


def say_span(low: float, high: float, unit: str | None) -> str:
    """As "5 to 10 min"."""
    first, last = say_length(low, unit), say_length(high, unit)
    figure, _, own_unit = first.partition(_NO_BREAK)
    return f"{figure if not low or own_unit == last.partition(_NO_BREAK)[2] else first} to {last}"


def say_share(value: float) -> str:
    """100% means all, and 0% none."""
    if 0 < value < 0.0005:
        return f"<{_NO_BREAK}0.1%"
    return "100%" if value > 1 - 1e-12 else f"{min(value, 0.999):.1%}"


def say_people(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
