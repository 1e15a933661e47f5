"""Numbers, lengths and shares as people write them."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from geomm._errors import InputError, suggest

MOST_CENTERS = 20_000
# With capacities or backup.
MOST_SERVING = 1000

_LENGTHS = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "nmi": 1852.0}
_TIMES = {"s": 1.0, "min": 60.0, "h": 3600.0}
_SPEEDS = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "m/s": 3.6}
_AREAS = {"m2": 1.0, "km2": 1e6, "ha": 1e4, "mi2": 1609.344**2}
_SPELLED_UNITS = {
    "m": "met(er|re)s?", "km": "kilomet(er|re)s?", "mi": "miles?", "ft": "f(oo|ee)t", "nmi": "nmi",
    "s": "sec(ond)?s?", "min": "min(ute)?s?", "h": "h(ou)?rs?",
}  # fmt: skip
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*")


class DefaultTiles(str):
    """The basemap that no one has named. It is used only where its terms allow that, and a named one always is."""


DEFAULT_TILES = DefaultTiles("OpenStreetMap")


def flag(name: str) -> str:
    return {"three_d": "--3d", "n": "-n"}.get(name, "--" + name.replace("_", "-"))


def one_of(value: object, option: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{option} cannot be {value!r}. {suggest(value, choices, 'It takes')}")
    return value.lower()


def whole_number(value: object, name: str, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def real_number(value: object, name: str, low: float = 0, high: float = math.inf, closed: bool = False) -> float:
    """A finite number between `low` and `high`; it may equal `low` only if `closed`."""
    number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
    if low < number < high or (closed and number == low):
        return number
    limits = []
    if low > -math.inf:
        limits.append(f" of at least {low:g}" if closed else f" above {low:g}")
    if high < math.inf:
        limits.append(f" below {high:g}")
    raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}.")


def is_array(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def column_and_number(
    given: object, option: str, is_number: Callable[[str], object]
) -> tuple[str | None, object, object]:
    """Of an option that has a value for each center: its column, its one number and its array. Any may be None."""
    is_described = isinstance(given, list | tuple) and any(isinstance(item, str) for item in given)
    if not (is_described or isinstance(given, str | numbers.Number)):
        return None, None, given
    items = given if isinstance(given, list | tuple) else [given]
    columns = [item for item in items if isinstance(item, str) and not is_number(item)]
    usual = [item for item in items if item not in columns]
    if len(columns) > 1 or len(usual) > 1:
        raise InputError(f"{option} takes one column, and one number for the centers that have no value in it.")
    return next(iter(columns), None), next(iter(usual), None), None


def unit_named(word: str) -> str | None:
    """Of length or time, by its short name."""
    return next((unit for unit, long in _SPELLED_UNITS.items() if re.fullmatch(f"{unit}|{long}", word.lower())), None)


def _split(text: str, name: str, example: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.lower().replace("²", "2").replace("^2", "2"))
    if match is None or "," in text:
        raise InputError(f"{name} cannot be {text!r}; write it like {example}, with a decimal point.")
    return float(match[1]), match[2]


@dataclass(frozen=True)
class Quantity:
    """A length or an area. What it comes to depends on the plan's unit, which only the input can tell."""

    option: str
    given: str
    number: float
    unit: str | None  # None for a Python number, which is in the plan's unit
    is_area: bool = False

    @property
    def is_time(self) -> bool:
        return self.unit in _TIMES

    def in_unit(self, meters_per_unit: float | None) -> float:
        """Text needs a unit, unless the plane has none."""
        units, example = (_AREAS, "50km2") if self.is_area else (_LENGTHS, "50km")
        if self.unit is None or (meters_per_unit is None and not self.unit):
            return self.number
        if meters_per_unit is None:
            raise InputError(
                f"{self.option} {self.given}: these coordinates have no unit of length. "
                "Give a bare number, or say what they are with --crs."
            )
        if self.is_time:
            raise InputError(
                f"{self.option} {self.given} is a time, and here it needs a distance, as in {example}. "
                "Times go with --roads, --friction, or a --matrix of times."
            )
        if self.unit not in units:
            cause = f"has an unknown unit, {self.unit!r}" if self.unit else "needs a unit"
            raise InputError(f"{self.option} {self.given} {cause}: use {', '.join(units)}, as in {example}.")
        return self.number * units[self.unit] / meters_per_unit ** (2 if self.is_area else 1)

    def needs_matrix_unit(self) -> InputError:
        return InputError(
            f"{self.option} {self.given}: the matrix has no unit. Give a bare number, or say what its costs are in, "
            "as in FILE::unit=min."
        )

    def in_seconds(self) -> float:
        if self.unit is not None and self.unit not in _TIMES:
            advice = " To go by distance on roads, add --by distance." if self.unit in _LENGTHS else ""
            raise InputError(f"{self.option} {self.given} needs a unit of time: use s, min or h, as in 15min.{advice}")
        return self.number * _TIMES[self.unit or "s"]


def cost_unit(name: str, owner: str) -> tuple[str, float]:
    """The plan's unit for costs in the unit of this name, and how many of it one is."""
    for unit, sizes in (("s", _TIMES), ("m", _LENGTHS)):
        if name.lower() in sizes:
            return unit, sizes[name.lower()]
    raise InputError(f"{owner}: ::unit={name} is no unit of time or length. Use {', '.join([*_TIMES, *_LENGTHS])}.")


def speed(value: object, option: str) -> float:
    """In km/h, which is also the unit of a Python number."""
    number, unit = _split(value, option, "50km/h") if isinstance(value, str) else (value, "km/h")
    if unit not in _SPEEDS:
        raise InputError(f"{option} {value} needs a unit of speed: use km/h, mph or m/s, as in 50km/h.")
    return real_number(number, option, closed=True) * _SPEEDS[unit]


def is_quantity(text: str) -> bool:
    match = _QUANTITY.fullmatch(text.lower().replace(",", "."))
    return match is not None and match[2] in ("", *_SPEEDS, *_LENGTHS)


def length(value: object, option: str, low: float = 0, closed: bool = False, example: str = "50km") -> Quantity:
    number, unit = _split(value, option, example) if isinstance(value, str) else (value, None)
    return Quantity(option, str(value), real_number(number, option, low, closed=closed), unit)


def area(value: object, option: str) -> Quantity:
    number, unit = _split(value, option, "50km2") if isinstance(value, str) else (value, None)
    return Quantity(option, str(value), real_number(number, option, closed=True), unit, is_area=True)


def fraction(value: object, name: str) -> float:
    """Text is a percentage; a number is a fraction."""
    if isinstance(value, str):
        number, unit = _split(value, name, "5%")
        if unit != "%" and (unit or number):
            raise InputError(f"{name} {value} needs a percent sign, as in {name} {number:g}%.")
        if not 0 <= number <= 100:
            raise InputError(f"{name} must be from 0% to 100%, not {value}.")
        return number / 100
    if (number := real_number(value, name, closed=True)) > 1:
        raise InputError(f"{name} is a fraction of at most 1, not {value}; for percent write '{value}%'.")
    return number
