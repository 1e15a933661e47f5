"""The chart of the share of the demand against distance."""

from dataclasses import dataclass

import numpy as np

from geomm._plan.levels import axis_of
from geomm._plan.summary import Summary
from geomm._plan.tally import Curve
from geomm._wording import scale_of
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


def chart_of(
    curves: dict[str, Curve], summary: Summary, radius: float, limit: tuple[float, str] | None = None
) -> Chart | None:
    """None if nothing is at any distance."""
    start, end = axis_of(summary.unit, radius, max(curve.end for curve in curves.values()), 3)
    if (top := start + 1.03 * (max(end, limit[0] if limit else 0) - start)) <= start:
        return None
    limits, x = np.linspace(start, top, _STEPS + 1), np.linspace(LEFT, RIGHT, _STEPS + 1)
    lines = []
    for name, curve in curves.items():
        y = BOTTOM - (BOTTOM - TOP) * curve.shares_within(limits)
        lines.append((name, " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))))
    divisor, shown_unit = scale_of(top, summary.unit)
    step = round_below((top - start) / divisor / 5)
    ticks = np.arange(start / divisor, top / divisor, step)
    texts = [f"{tick:,.10g}" for tick in ticks]
    axis = summary.worded("Distance to the center") + (f" ({shown_unit})" if shown_unit else "")
    if summary.power is not None and len(curves) == 1:
        ticks = np.arange(start + (summary.power - start) % step, top, step)
        texts, axis = [f"{round(summary.power - tick)}".replace("-", "−") for tick in ticks], "Signal (dBm)"
    places = np.interp(divisor * ticks, limits, x).round(1).tolist()
    marked = limit and (round(float(np.interp(limit[0], limits, x)), 1), limit[1])
    return Chart(lines, list(zip(places, texts, strict=True)), axis, marked)
