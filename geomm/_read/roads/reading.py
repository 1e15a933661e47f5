"""The reading of one source of roads, and what its receipt will say."""

from collections import Counter
from dataclasses import dataclass, field

import pyproj

from geomm._errors import listing, warn
from geomm._read.roads.profiles import PROFILES
from geomm._read.select import folded
from geomm._receipt import note
from geomm._request.travel import RoadRules
from geomm._wording import counted

_MOST_LISTED = 4


@dataclass(eq=False)
class Reading:
    name: str
    rules: RoadRules
    decimal: str | None
    is_alone: bool  # among several sources, a column or class that an option names need not be in each
    crs: pyproj.CRS | None = None
    is_vetted: bool = False  # whether its lines are the edges of a graph, and so all open
    inferences: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # columns that may tell something
    options_used: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)
    line_count: int = 0
    closed: Counter[str] = field(default_factory=Counter)  # lines, by cause

    @property
    def speeds_by_class(self) -> dict[str, float]:
        return {folded(name): speed for name, speed in self.rules.speeds.by_class.items()}

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def write_receipt(self) -> None:
        note(self.name, counted(self.line_count, "line"), *self.inferences)
        remarks = list(self.remarks)
        if self.closed:
            causes = listing((cause for cause, _ in self.closed.most_common()), _MOST_LISTED)
            travelers = PROFILES[self.rules.mode].travelers
            remarks.insert(0, f"{counted(self.closed.total(), 'line')} closed to {travelers} ({causes})")
        if self.unused:
            remarks.append(f"not used: {listing(dict.fromkeys(self.unused), _MOST_LISTED)}")
        note(self.name, *remarks)
