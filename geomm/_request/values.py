"""Numbers, lengths and shares as people write them."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from geomm._errors import InputError, suggest, warn
from geomm._request import numerals
from geomm._request.measures import figures_in, measured
from geomm._request.ratios import speed_named
from geomm._request.units import AREAS, LENGTHS, TIMES, UNITS, area_named, unit_named

MOST_CENTERS = 20_000
# With capacities or backup.
MOST_SERVING = 1000

# A bare number of seconds up to this one may well be meant as minutes.
_LIKE_MINUTES = 180
_QUANTITY = re.compile(r"([-+]?[.,]?\d(?:[\d.,'’ ]*\d)?\.?(?:e[-+]?\d+)?)\s*(.*)")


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


def number_and_words(text: str, name: str, example: str) -> tuple[float, str]:
    """The number, and what follows it."""
    if match := _QUANTITY.fullmatch(numerals.tidy(text).lower()):
        decimal = numerals.typed_decimal(match[1], f"{name} {text}", numerals.Hints())
        if not math.isnan(number := numerals.number_or_nan(match[1], decimal)):
            return number, match[2]
    raise InputError(f"{name} cannot be {text!r}; write it like {example}.")


def warn_if_like_minutes(seconds: float, option: str) -> None:
    """For a bare number, where the plan goes by time."""
    if 0 < seconds <= _LIKE_MINUTES:
        warn(
            f"{option} {seconds:g} is taken as {seconds:g} seconds, since travel goes by time here. "
            f'Write "{seconds:g}min" for minutes, or "{seconds:g}s" to confirm it.'
        )


@dataclass(frozen=True)
class Quantity:
    """A length or an area. What it comes to depends on the plan's unit, which only the input can tell."""

    option: str
    given: str
    number: float
    unit: str | None  # None for a Python number, which is in the plan's unit
    is_area: bool = False

    @property
    def measure(self) -> str | None:
        """Either "s" for a time or "m" for a length, if it is one."""
        return UNITS[self.unit].measure if self.unit in UNITS else None

    @property
    def is_time(self) -> bool:
        return self.measure == "s"

    def in_unit(self, meters_per_unit: float | None) -> float:
        """Text needs a unit, unless the plane has none."""
        units, example = (AREAS, "50km2") if self.is_area else (LENGTHS, "50km")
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
        if self.unit in ("dB", "dbm"):
            raise InputError(
                f"{self.option} {self.given} is in decibels, and here it needs a distance, as in {example}. "
                "A loss goes with --radius, beside --terrain and --frequency."
            )
        if self.unit not in (AREAS if self.is_area else UNITS):
            cause = f"has an unknown unit, {self.unit!r}" if self.unit else "needs a unit"
            raise InputError(f"{self.option} {self.given} {cause}: use {', '.join(units)}, as in {example}.")
        if self.is_area:
            return self.number * AREAS[self.unit][1] / meters_per_unit**2
        return self.number * UNITS[self.unit].size / meters_per_unit

    def in_decibels(self, power: float | None = None) -> float:
        """A loss. A signal is the loss that leaves it of this power."""
        if self.option == "--signal" and power is not None:
            return power - self.number
        if self.unit not in (None, "dB"):
            raise InputError(f"{self.option} {self.given}: here it is the most that may be lost, in dB, as in 140dB.")
        return self.number

    def needs_matrix_unit(self) -> InputError:
        return InputError(
            f"{self.option} {self.given}: the matrix has no unit. Give a bare number, or say what its costs are in, "
            "as in FILE::unit=min."
        )

    def in_seconds(self) -> float:
        if self.unit is None:
            warn_if_like_minutes(self.number, self.option)
        elif not self.is_time:
            advice = " To go by distance on roads, add --by distance." if self.measure == "m" else ""
            raise InputError(f"{self.option} {self.given} needs a unit of time: use s, min or h, as in 15min.{advice}")
        return self.number * UNITS[self.unit or "s"].size


def cost_unit(name: str, owner: str) -> tuple[str, float]:
    """The plan's unit for costs in the unit of this name, and how many of it one is."""
    if (unit := unit_named(name)) is None:
        raise InputError(f"{owner}: ::unit={name} is no unit of time or length. Use {', '.join(TIMES + LENGTHS)}.")
    return UNITS[unit].measure, UNITS[unit].size


def speed(value: object, option: str) -> float:
    """In km/h, which is also the unit of a Python number."""
    number, words = number_and_words(value, option, "50km/h") if isinstance(value, str) else (value, "km/h")
    if (unit := speed_named(words)) is None:
        raise InputError(f"{option} {value} needs a unit of speed: use km/h, mph or m/s, as in 50km/h.")
    return real_number(number, option, closed=True) * unit.kmh


def is_quantity(text: str) -> bool:
    """Whether it is a number, a length, an area or a speed, and so no name of a column or a file."""
    if (match := _QUANTITY.fullmatch(numerals.tidy(text).lower())) is None:
        return False
    return not match[2] or unit_named(match[2]) in LENGTHS or bool(area_named(match[2]) or speed_named(match[2]))


def _number_and_unit(text: str, option: str, example: str) -> tuple[float, str]:
    """A unit that is not known stays as it was typed, for whoever needs one to name it."""
    figures = figures_in(text)
    if (len(figures) > 1 or figures == [text]) and (found := measured(text)) is not None:
        if found.is_short_clock:
            raise InputError(f"{option} {text} could be hours or minutes. Write it like 8min, 1h30 or 0:08:00.")
        decimal = numerals.typed_decimal(str(figures[0]), f"{option} {text}", numerals.Hints())
        return (measured(text, decimal) or found).size, found.unit
    number, words = number_and_words(text, option, example)
    return number, unit_named(words) or area_named(words) or words


def length(value: object, option: str, low: float = 0, closed: bool = False, example: str = "50km") -> Quantity:
    number, unit = _number_and_unit(value, option, example) if isinstance(value, str) else (value, None)
    return Quantity(option, str(value), real_number(number, option, low, closed=closed), unit)


def area(value: object, option: str) -> Quantity:
    return replace(length(value, option, closed=True, example="50km2"), is_area=True)


def fraction(value: object, name: str) -> float:
    """Text is a percentage; a number is a fraction."""
    if isinstance(value, str):
        number, unit = number_and_words(value, name, "5%")
        if unit != "%" and (unit or number):
            raise InputError(f"{name} {value} needs a percent sign, as in {name} {number:g}%.")
        if not 0 <= number <= 100:
            raise InputError(f"{name} must be from 0% to 100%, not {value}.")
        return number / 100
    if (number := real_number(value, name, closed=True)) > 1:
        raise InputError(f'{name} is a fraction of at most 1, not {value}; for percent write "{value}%".')
    return number
