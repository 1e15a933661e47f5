"""A sweep's chart: what each further center or sum buys, or what each closing loses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from geomm._plan.words import sought
from geomm._types import Array
from geomm._wording import Summary
from geomm._write.maps.palette import EXISTING

_NAMES = {"radius": "Radius", "mean": "Mean", "share": "Served", "cost": "Cost", "total_cost": "Total cost"}
# The labels of more steps would run into each other.
_MOST_LABELS = 12


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _scale(summary: Summary, figure: str) -> tuple[float, str | None]:
    """What the figure is divided by, and its unit then."""
    if figure == "share":
        return 0.01, "%"
    if figure in ("cost", "total_cost"):
        return 1, summary.get("currency")
    if summary["unit"] == "m" and summary["radius"] >= 2000:
        return 1000, "km"
    return (60, "min") if summary["unit"] == "s" else (1, summary["unit"])


def _label_steps(ax: Axes, steps: list[Any], values: Array) -> None:
    """Each point with the change from the one before."""
    for step, value, change in zip(steps[1:], values[1:], np.diff(values), strict=True):
        text = f"{change:+,.0f}" if abs(change) >= 100 else f"{change:+.3g}"
        ax.annotate(
            text if abs(change) > 1e-9 * abs(value) else "±0", (step, value), (0, 7), textcoords="offset points",
            ha="center", size=8, color=EXISTING,
        )  # fmt: skip


def sweep_chart(varied: str, summaries: Mapping[Any, Summary]) -> Figure:
    chart = Figure(figsize=(7, 4.2), layout="constrained")
    ax, plans = chart.subplots(), list(summaries.values())
    figure = sought(plans[0])
    scale, unit = _scale(plans[0], figure)
    steps = [plan["n"] for plan in plans] if varied == "n" else list(summaries)
    values = np.array([plan[figure] for plan in plans], dtype=float) / scale
    ax.plot(steps, values, "o-", label=_NAMES[figure])
    side, key = ("upper", "share_upper_bound") if figure == "share" else ("lower", "lower_bound")
    bounds = np.array([plan[key] for plan in plans], dtype=float) / scale
    if not np.isnan(bounds).all():
        ax.plot(steps, bounds, "_--", color=EXISTING, label=f"Proved {side} bound")
    if varied != "n" and len(steps) <= _MOST_LABELS:
        _label_steps(ax, steps, values)
    name = {"n": "Centers", "close": "Centers to close", "budget": _with_unit("Budget", plans[0].get("currency"))}
    ax.set_xlabel(name.get(varied, "Layout"), parse_math=False)
    ax.set_ylabel(_with_unit(_NAMES[figure], unit), parse_math=False)
    ax.set_ylim(0, 1.1 * np.nanmax([values, bounds]) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(6 if varied == "budget" else 10, integer=True, steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    ax.grid(alpha=0.3)
    ax.legend()
    return chart
