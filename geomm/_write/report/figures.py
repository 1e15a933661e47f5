"""Figures as one would say them, with fewer digits than the terminal has."""

from geomm._wording import Rounding, show_length

_NO_BREAK = "\N{NO-BREAK SPACE}"


def say_length(value: float, unit: str | None, rounding: Rounding = round, is_given: bool = False) -> str:
    """Three figures, or all that the terminal shows of a length that the user gave."""
    fewer = 3 if unit is None else 0 if unit == "s" and value < 600 else 1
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
