"""A table of the report: in words for the page, and in plain numbers for its CSV file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geomm._objectives.base import Objective
from geomm._plan.levels import show_signal
from geomm._plan.summary import Summary
from geomm._wording import is_spread, say_share, scale_of, show_load

MOST_ROWS = 120


@dataclass(frozen=True)
class Column:
    key: str  # in the CSV file
    title: str | None  # on the page, if it is there
    values: list[Any]
    show: Callable[[Any], str] | None = None  # None for text
    missing: str = "–"
    has_bar: bool = False  # for a share

    def shown(self, row: int) -> str:
        value = self.values[row]
        return self.missing if pd.isna(value) else (self.show or str)(value)


@dataclass(frozen=True)
class Table:
    name: str  # of its file
    title: str
    columns: list[Column]
    note: str = ""
    total: list[str] = field(default_factory=list)  # a last row, on the page alone
    rows: list[int] | None = None  # those on the page, if not the first

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def on_page(self) -> list[Column]:
        return [column for column in self.columns if column.title is not None]

    @property
    def shown_rows(self) -> list[int]:
        return list(range(min(len(self), MOST_ROWS))) if self.rows is None else self.rows

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({column.key: pd.Series(column.values, dtype=object) for column in self.columns})


def _plain(values: Iterable[Any]) -> list[Any]:
    """With None for what is unknown or without end."""
    return [None if pd.isna(value) or value in (np.inf, -np.inf) else value for value in values]


def text(key: str, title: str | None, values: Iterable[Any]) -> Column:
    return Column(key, title, _plain(values))


def count(key: str, title: str | None, values: Iterable[Any]) -> Column:
    plain = _plain(values)
    is_small = all(value is None or abs(value) < 100 for value in plain)
    return Column(key, title, plain, ("{:.3g}" if is_small else "{:,.0f}").format)


def share(key: str, title: str | None, values: Iterable[Any], has_bar: bool = True) -> Column:
    return Column(key, title, _plain(values), say_share, has_bar=has_bar)


def amount(key: str, title: str, values: Iterable[Any], summary: Summary) -> Column:
    """Of the demand: people, points, area or length of road."""
    kind, unit = summary.demand.kind, summary.ground_unit
    if not is_spread(kind):
        return count(key, title, values)
    return Column(key, title, _plain(values), lambda value: show_load(value, kind, unit) if value else "0")


def amount_title(summary: Summary) -> tuple[str, str]:
    """Its key and its title."""
    kind = summary.demand.kind
    return kind, {"points": "Places"}.get(kind, kind.capitalize())


def figure(objective: Objective, values: Iterable[Any], summary: Summary, title: str | None = None) -> Column:
    """One that not every plan has."""
    return Column(objective.name, title or objective.plain_label, _plain(values), partial(objective.say, summary))


def length(
    key: str,
    title: str,
    values: Iterable[Any],
    summary: Summary,
    sign: str = "",
    missing: str = "–",
    more_digits: int = 0,
    typical: float | None = None,
) -> Column:
    """One unit and one number of decimals, so that rows compare at a glance. The file has the plan's own unit."""
    plain, unit, key, title = _plain(values), summary.unit, summary.worded(key), summary.worded(title)
    typical = summary.radius if typical is None else typical
    typical = typical or max((abs(value) for value in plain if value is not None), default=0) or 1
    divisor, shown_unit = scale_of(typical, unit)
    decimals = max(0, 2 - int(np.floor(np.log10(typical / divisor))))
    if unit in ("s", "dB"):
        decimals = 1 if typical >= 60 else 2

    def show(value: float) -> str:
        figure = f"{value / divisor:{sign if value else ''},.{decimals + more_digits}f}".replace("-", "−")
        return f"{figure} {shown_unit or ''}".strip()

    return Column(key if unit is None else f"{key}_{unit}".replace(" ", "_"), title, plain, show, missing)


def signal(title: str, losses: Iterable[Any], summary: Summary) -> list[Column]:
    """What these losses leave, if the plan has a power."""
    if (power := summary.power) is None:
        return []
    values = [power - loss if loss else None for loss in _plain(losses)]
    return [Column("signal_dBm", title, values, lambda value: show_signal(value).replace("-", "−"))]
