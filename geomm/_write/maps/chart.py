"""A sweep's chart: what each further center or sum buys, or what each closing loses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from geomm._objectives import named
from geomm._plan.summary import Summary
from geomm._types import Array
from geomm._write.maps.palette import EXISTING

# The labels of more steps would run into each other.
_MOST_LABELS = 12


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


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
    standings = [plan.objective for plan in plans if plan.objective is not None]
    objective = named(standings[0].name)
    scale, unit = objective.scale(plans[0])
    steps = [plan.n for plan in plans] if varied == "n" else list(summaries)
    values = np.array([standing.value for standing in standings], dtype=float) / scale
    bounds = np.array([standing.bound for standing in standings], dtype=float) / scale
    ax.plot(steps, values, "o-", label=(label := plans[0].worded(objective.label)))
    if not np.isnan(bounds).all():
        ax.plot(
            steps,
            bounds,
            "_--",
            color=EXISTING,
            label="Proved upper bound" if objective.is_maximized else "Proved lower bound",
        )
    if varied != "n" and len(steps) <= _MOST_LABELS:
        _label_steps(ax, steps, values)
    name = {"n": "Centers", "close": "Centers to close", "budget": _with_unit("Budget", plans[0].currency)}
    ax.set_xlabel(name.get(varied, "Layout"), parse_math=False)
    ax.set_ylabel(_with_unit(label, unit), parse_math=False)
    if unit != "dB":
        ax.set_ylim(0, 1.1 * np.nanmax([values, bounds]) or 1)
    elif (power := plans[0].power) is not None:
        ax.secondary_yaxis("right", functions=(lambda loss: power - np.asarray(loss),) * 2).set_ylabel("Signal (dBm)")
    ax.xaxis.set_major_locator(MaxNLocator(6 if varied == "budget" else 10, integer=True, steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    ax.grid(alpha=0.3)
    ax.legend()
    return chart
