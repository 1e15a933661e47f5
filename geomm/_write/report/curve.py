"""The chart of the share of the demand against distance."""

from dataclasses import dataclass

import numpy as np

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
    curves: dict[str, Curve], unit: str | None, radius: float, limit: tuple[float, str] | None = None
) -> Chart | None:
    """None if nothing is at any distance."""
    farthest = max(curve.end for curve in curves.values())
    # A few remote points would squeeze all the rest.
    if not (top := 1.03 * max(min(farthest, 3 * radius or farthest), limit[0] if limit else 0)):
        return None
    limits, x = np.linspace(0, top, _STEPS + 1), np.linspace(LEFT, RIGHT, _STEPS + 1)
    lines = []
    for name, curve in curves.items():
        y = BOTTOM - (BOTTOM - TOP) * curve.shares_within(limits)
        lines.append((name, " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))))
    divisor, shown_unit = scale_of(top, unit)
    ticks = np.arange(0, top / divisor, round_below(top / divisor / 5))
    return Chart(
        lines,
        [(round(float(np.interp(tick * divisor, limits, x)), 1), f"{tick:,.10g}") for tick in ticks],
        ("Time" if unit == "s" else "Distance") + " to the center" + (f" ({shown_unit})" if shown_unit else ""),
        limit and (round(float(np.interp(limit[0], limits, x)), 1), limit[1]),
    )
