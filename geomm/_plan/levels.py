"""A plan's distances as they are shown: in words, in the steps of a legend, and along a chart's axis.

Only a path loss differs. It is also given as a signal where the power is known, and 0 dB is no natural start for it.
"""

import math

import numpy as np

from geomm._geo.travel.picture import band_levels
from geomm._plan.summary import Summary
from geomm._types import Array
from geomm._wording import Rounding, phrase, say_length, show_dbm, show_length

# In dB: a legend's steps and their number, and how far a chart goes below and above the limit.
_STEP, _STEPS, _BELOW, _ABOVE = 10, 5, 60, 30


def show_signal(value: float) -> str:
    """In a column of them."""
    return f"{value:.1f} dBm"


def say_dbm(value: float, rounding: Rounding = round) -> str:
    return show_dbm(value, rounding).replace("-", "−").replace(" ", "\N{NO-BREAK SPACE}")


def _opposite(rounding: Rounding) -> Rounding:
    """A loss that is rounded down leaves a signal that is rounded up."""
    return lambda value: -rounding(-value)


def show_level(summary: Summary, value: float, rounding: Rounding = round) -> str:
    length = show_length(value, summary.unit, rounding)
    if summary.power is None:
        return length
    return phrase("{loss} ({signal})", loss=length, signal=show_dbm(summary.power - value, _opposite(rounding)))


def say_level(summary: Summary, value: float, rounding: Rounding = round, is_given: bool = False) -> str:
    """As `show_level`, for the report."""
    length = say_length(value, summary.unit, rounding, is_given)
    if summary.power is None:
        return length
    return phrase("{loss} ({signal})", loss=length, signal=say_dbm(summary.power - value, _opposite(rounding)))


def levels_of(summary: Summary) -> Array:
    """From 0 to the reach, in steps that are round as a legend shows them."""
    if summary.radio is None:
        return band_levels(summary.reach, summary.unit)
    power = summary.power or 0.0
    top = power + _STEP * math.floor((summary.reach - power) / _STEP - 0.3)
    steps = top - _STEP * np.arange(_STEPS - 1)[::-1]
    return np.concatenate([[0.0], steps[steps > 0], [summary.reach]])


def signal_steps(summary: Summary) -> list[str]:
    """What a legend calls the steps of a radio plan's levels, from the strongest signal."""
    highs, power = levels_of(summary)[1:].tolist(), summary.power
    if power is None:
        ends, first, other = highs, "up to {end} dB", "{start} to {end} dB"
    else:
        ends, first, other = [power - high for high in highs], "{end} dBm or more", "{end} to {start} dBm"
    texts = [f"{round(end, 1) + 0.0:g}".replace("-", "−") for end in ends]
    return [phrase(other if k else first, start=texts[k - 1], end=end) for k, end in enumerate(texts)]


def shadow_name(summary: Summary) -> str:
    if summary.power is None:
        return phrase("shadow: over {loss}", loss=say_length(summary.reach, summary.unit))
    return phrase("shadow: under {signal}", signal=say_dbm(summary.power - summary.reach))


def axis_of(unit: str | None, radius: float, farthest: float, radii: float) -> tuple[float, float]:
    """The ends of a chart of the share. It stops after so many `radii`: a few remote points would squeeze the rest."""
    if unit == "dB" and radius:
        return max(_STEP * math.floor((radius - _BELOW) / _STEP), 0), min(farthest, radius + _ABOVE)
    return 0.0, min(farthest, radii * radius or farthest)
