"""Ways with tags, as every source of roads gives them, and the speeds that those come to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, suggest
from geomm._read.roads import profiles
from geomm._request.travel import RoadRules
from geomm._solver.choice.costs import starts_of
from geomm._types import Array

# Beside OpenStreetMap's keys: the class that --speed may name, a stated speed, and a whole way's time and length.
OWN_CLASS, KMH, SECONDS, METERS = "own class", "km/h", "seconds", "meters"


@dataclass(frozen=True, eq=False)
class TaggedWays:
    """Ways join wherever they have a vertex with the same id. Tags are text in lower case."""

    xy: Array
    ids: Array
    starts: Array
    tags: pd.DataFrame
    stated: pd.DataFrame = field(default_factory=pd.DataFrame)  # numbers; NaN where none is

    @classmethod
    def joined(cls, parts: Sequence["TaggedWays"]) -> "TaggedWays":
        return cls(
            np.vstack([part.xy for part in parts]),
            np.concatenate([part.ids for part in parts]),
            starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
            pd.concat([part.tags for part in parts], ignore_index=True),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def number(self, name: str) -> Array:
        return self.stated[name].to_numpy(dtype=float) if name in self.stated else np.full(len(self), np.nan)

    def only(self, is_kept: Array) -> "TaggedWays":
        """With these vertices alone: a way ends before any other, and starts again after it."""
        sizes = np.diff(self.starts)
        if is_kept.all() and sizes.min(initial=2) > 1:
            return self
        way = np.repeat(np.arange(len(self)), sizes)
        goes_on = is_kept[:-1] & is_kept[1:] & (way[:-1] == way[1:])
        before, after = np.append(False, goes_on), np.append(goes_on, False)
        first, last = np.flatnonzero(after & ~before), np.flatnonzero(before & ~after)
        rows, is_whole = way[first], last - first + 1 == sizes[way[first]]
        tags, stated = (table.reindex(rows).reset_index(drop=True) for table in (self.tags, self.stated))
        for table, name in ((tags, "duration"), (stated, SECONDS), (stated, METERS)):
            if name in table:
                table[name] = table[name].where(is_whole)
        return TaggedWays(self.xy[before | after], self.ids[before | after], starts_of(last - first + 1), tags, stated)

    def near(self, is_near: Array) -> "TaggedWays":
        """With the segments that have an end among these vertices."""
        is_kept = is_near.copy()
        goes_on = np.ones(max(len(is_near) - 1, 0), dtype=bool)
        goes_on[self.starts[1:-1] - 1] = False
        is_kept[:-1] |= is_near[1:] & goes_on
        is_kept[1:] |= is_near[:-1] & goes_on
        return self.only(is_kept)


def _kinds(tags: pd.DataFrame) -> tuple[list[dict[str, str]], Array]:
    """The distinct sets of tags, and which each way has."""
    kind = np.zeros(len(tags), dtype=np.int64)
    for name in tags.columns:
        codes, values = pd.factorize(tags[name])
        kind = pd.factorize(kind * (len(values) + 1) + codes + 1)[0]
    rows = tags.iloc[np.unique(kind, return_index=True)[1]].to_numpy(dtype=object)
    return [{key: v for key, v in zip(tags.columns, row, strict=True) if isinstance(v, str)} for row in rows], kind


def timed(ways: TaggedWays, rules: RoadRules, name: str) -> tuple[TaggedWays, Array, Array]:
    """The ways with the times that hold for them, their speeds both ways in km/h, and which have access."""
    kinds, kind = _kinds(ways.tags)
    by_class = {key.lower(): speed for key, speed in rules.speeds.by_class.items()}
    classes = [tags.get(OWN_CLASS, profiles.class_of(tags)) for tags in kinds]
    for unknown in sorted(by_class.keys() - {*classes, *profiles.CLASSES}):
        raise InputError(
            f"--speed: {name} has no class of roads {unknown!r}. {suggest(unknown, filter(None, classes))}"
        )
    pairs = list(zip(kinds, classes, strict=True))
    usual = np.array([profiles.speeds_on(tags, rules.mode, own in by_class) for tags, own in pairs]).reshape(-1, 2)[
        kind
    ]
    is_ferry = np.array([profiles.class_of(tags) == "ferry" for tags in kinds], dtype=bool)[kind]
    given = np.array([by_class.get(own, np.nan) for own in classes])[kind]
    for fallback in (ways.number(KMH), np.where(is_ferry, np.nan, rules.speeds.usual or np.nan)):
        given = np.where(np.isnan(given), fallback, given)
    crossing = np.array([profiles.duration(tags.get("duration", "")) or np.nan for tags in kinds])[kind]
    seconds = np.where(np.isnan(given), np.where(is_ferry, crossing, ways.number(SECONDS)), np.nan)
    stated = pd.DataFrame({SECONDS: seconds, METERS: ways.number(METERS)})
    speeds = np.where((usual > 0) & ~np.isnan(given)[:, None], given[:, None], usual)
    return replace(ways, stated=stated), speeds, np.array(list(map(profiles.has_access, kinds)), dtype=bool)[kind]
