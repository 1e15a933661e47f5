"""A comparison in words, for the terminal and the map. A table is a list of rows, of which the first is its heading."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from geomm._objectives import optional
from geomm._plan import words
from geomm._plan.levels import show_signal
from geomm._plan.summary import Summary
from geomm._wording import show_length, show_load, show_percent, show_share

if TYPE_CHECKING:
    from geomm._plan.comparison import Comparison

Show = Callable[[float], str]
_AMOUNTS = {"people": "People", "points": "Points", "area": "Area", "roads": "Roads"}


def _shown(value: float, show: Show) -> str:
    return "-" if pd.isna(value) else show(value)


def signed(value: float, show: Show) -> str:
    if pd.isna(value) or value == 0:
        return "-" if value else "0"
    return ("+" if value > 0 else "-") + show(abs(value))


class ChangeWords:
    def __init__(self, comparison: "Comparison") -> None:
        self.comparison = comparison
        self.summaries = comparison.before._record.summary, comparison.after._record.summary
        self.noun, self.worded = _AMOUNTS[comparison.kind], self.summaries[1].worded

    def length(self, value: float) -> str:
        return show_length(value, self.comparison.unit)

    def amount(self, value: float) -> str:
        return show_load(value, self.comparison.kind, self.summaries[0].ground_unit)

    @property
    def priced(self) -> Summary:
        """The plan whose currency sums are shown in."""
        before, after = self.summaries
        return after if after.currency else before

    @property
    def power(self) -> float | None:
        """That which the comparison's losses are taken from."""
        powers = [summary.power for summary in self.summaries if summary.power is not None]
        return max(powers) if len(powers) == 2 else None

    @property
    def is_partial(self) -> bool:
        """Whether those who are served differ from those who can be reached."""
        return "mean_served" in self.comparison.figures.index

    def title(self) -> str:
        name = words.subject(self.summaries[1])
        return "Before and after" if name is None else f"{name}: before and after"

    def headline(self) -> list[tuple[str, str]]:
        better, worse = self.comparison.better_and_worse
        change = signed(self.comparison.figures.loc["mean", "change"], self.length)
        mean = "mean of all" if self.is_partial else "mean"
        return [("better off", show_percent(better)), ("worse off", show_percent(worse)), (mean, change)]

    def figures(self) -> list[list[str]]:
        figures = self.comparison.figures
        sides = figures[["before", "after"]]
        shows: dict[str, tuple[str, Show]] = {
            "centers": ("Centers", "{:,.0f}".format),
            "share": ("Served", show_share),
            "radius": ("Radius of those served" if self.is_partial else "Radius", self.length),
            "mean_served": ("Mean of those served", self.length),
            "mean": ("Mean of all reached" if self.is_partial else "Mean", self.length),
            "p90": ("90% of all reached within" if self.is_partial else "90% within", self.length),
            "worst": ("Worst of all reached" if self.is_partial else "Worst", self.length),
            "out_of_reach": ("Out of reach", self.amount),
        }
        shows |= {one.name: (one.label, partial(one.show, self.priced)) for one in optional()}
        says_nothing = {
            "share": (sides.loc["share"] == 1).all(),
            "radius": (sides.loc["radius"] == sides.loc["worst"]).all(),
            "out_of_reach": not sides.loc["out_of_reach"].any(),
        }
        rows = [["", "Before", "After", "Change"]]
        for name, (title, show) in shows.items():
            if name in figures.index and not says_nothing.get(name):
                before, after, change = figures.loc[name]
                step: Show = (lambda value: f"{100 * value:.2f} points") if name == "share" else show
                rows.append([self.worded(title), _shown(before, show), _shown(after, show), signed(change, step)])
        if (power := self.power) is not None:
            for name, title in (("mean", "Mean signal"), ("worst", "Weakest signal")):
                before, after, change = figures.loc[name]
                levels = [_shown(power - loss, show_signal) for loss in (before, after)]
                rows.append([title, *levels, signed(-change, self.length)])
        return rows

    def outcomes(self) -> list[list[str]]:
        rows = [["", self.noun, "Share", "On average", "At most"]]
        for name, (people, share, *changes) in self.comparison.outcomes.iterrows():
            if people or name in ("nearer", "farther"):
                by = ["" if pd.isna(change) or not change else signed(change, self.length) for change in changes]
                rows.append([self.worded(str(name).capitalize()), self.amount(people), show_percent(share), *by])
        return rows

    def centers(self) -> str:
        counts = self.comparison.centers["status"].value_counts()
        verbs = {"stays": "stay", "opens": "open", "goes": "go"}
        return ", ".join(
            f"{counts[one]:,} {one if counts[one] == 1 else many}" for one, many in verbs.items() if one in counts
        )

    def groups(self, table: pd.DataFrame) -> list[list[str]]:
        def pairs(name: str, show: Show) -> list[str]:
            both = zip(table[f"{name}_before"], table[f"{name}_after"], strict=True)
            return [f"{_shown(before, show)} to {_shown(after, show)}" for before, after in both]

        columns = {self.noun: [self.amount(people) for people in table["people"]]}
        if (table[["share_before", "share_after"]] < 1).any(axis=None):
            columns["Served"] = pairs("share", show_share)
        columns["Mean of all reached" if "Served" in columns else "Mean"] = pairs("mean", self.length)
        columns["Change"] = [signed(change, self.length) for change in table["mean_change"]]
        columns["Worst" if table.attrs["exact"] else "Worst (estimate)"] = pairs("worst", self.length)
        for title, name in (("Better off", "better_off"), ("Worse off", "worse_off")):
            columns[title] = [_shown(share, show_percent) for share in table[name] / table["people"]]
        rows = zip(map(str, table.index), *columns.values(), strict=True)
        return [[str(table.index.name), *columns], *map(list, rows)]
