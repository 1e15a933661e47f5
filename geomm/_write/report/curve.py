"""The chart of the share of the demand against distance."""

from dataclasses import dataclass

import numpy as np

from geomm._types import Array
from geomm._wording import show_unit
from geomm._write.report.sheet import round_below

# The plot's box in the SVG.
LEFT, RIGHT, TOP, BOTTOM = 44, 684, 10, 170
_STEPS = 320


@dataclass(frozen=True)
class Chart:
    lines: list[tuple[str, str]]  # what each is called, and its points
    ticks: list[tuple[float, str]]
    axis: str
    limit: tuple[float, str] | None
    box: tuple[int, int, int, int] = (LEFT, RIGHT, TOP, BOTTOM)


def scale_of(largest: float, unit: str | None) -> tuple[float, str | None]:
    """What to divide lengths by, and their unit then."""
    if unit == "s":
        return 60, "min"
    return (1000, "km") if unit == "m" and largest >= 2000 else (1, show_unit(unit))


def share_within(distances: Array, weights: Array, limits: Array) -> Array:
    return np.cumsum(np.bincount(np.searchsorted(limits, distances), weights, len(limits) + 1))[:-1] / weights.sum()


def chart_of(
    curves: dict[str, tuple[Array, Array]], unit: str | None, radius: float, limit: tuple[float, str] | None = None
) -> Chart | None:
    """Each curve is distances and their weights. None if nothing is at any distance."""
    farthest = max(float(distances[np.isfinite(distances)].max(initial=0)) for distances, _ in curves.values())
    # A few remote points would squeeze all the rest.
    if not (top := 1.03 * max(min(farthest, 3 * radius or farthest), limit[0] if limit else 0)):
        return None
    limits, x = np.linspace(0, top, _STEPS + 1), np.linspace(LEFT, RIGHT, _STEPS + 1)
    lines = []
    for name, (distances, weights) in curves.items():
        y = BOTTOM - (BOTTOM - TOP) * share_within(distances, weights, limits)
        lines.append((name, " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))))
    divisor, shown_unit = scale_of(top, unit)
    ticks = np.arange(0, top / divisor, round_below(top / divisor / 5))
    return Chart(
        lines,
        [(round(float(np.interp(tick * divisor, limits, x)), 1), f"{tick:,.10g}") for tick in ticks],
        ("Time" if unit == "s" else "Distance") + " to the center" + (f" ({shown_unit})" if shown_unit else ""),
        limit and (round(float(np.interp(limit[0], limits, x)), 1), limit[1]),
    )
