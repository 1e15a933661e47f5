"""From the tags of ways, and the numbers stated of them, to their speeds and times."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._read.roads import profiles
from geomm._read.roads.access import Tags, permission
from geomm._read.roads.ground import lengths_of
from geomm._read.roads.reading import Reading
from geomm._read.roads.tag_values import duration
from geomm._read.roads.tagged import (
    HAS_ACCESS,
    IS_CAR_FERRY,
    IS_LANDING,
    KMH,
    LEVELS,
    OWN_CLASS,
    SECONDS,
    TaggedWays,
    kinds_of,
)
from geomm._types import Array


def _named_speeds(tags: Tags, by_class: dict[str, float]) -> dict[str, float]:
    """What --speed gives for the way's classes. The file's own word for a class comes before OpenStreetMap's."""
    kinds = profiles.class_of(tags).split(";")
    if tags.get(OWN_CLASS) in by_class:
        return dict.fromkeys(kinds, by_class[tags[OWN_CLASS]])
    return {kind: by_class[kind] for kind in kinds if kind in by_class}


def _cause_of_closing(tags: Tags, mode: str) -> str:
    kind = profiles.class_of(tags)
    if kind in profiles.PROFILES[mode].speeds and not any(profiles.speeds_on(tags, mode, {}, False)):
        return "by their tags"
    return "no road" if kind in ("", "no road") else tags.get(OWN_CLASS, kind)


def _tally(kinds: list[dict[str, str]], kind: Array, is_closed: Array, reading: Reading) -> None:
    reading.line_count += len(kind)
    counts = np.bincount(kind[is_closed], minlength=len(kinds))
    for tags, count in zip(kinds, counts.tolist(), strict=True):
        reading.classes |= {tags.get(OWN_CLASS, ""), *profiles.class_of(tags).split(";")}
        if count:
            reading.closed[_cause_of_closing(tags, reading.rules.mode)] += count


def _with_speeds_of_times(ways: TaggedWays, speeds: Array, seconds: Array, reading: Reading) -> Array:
    """A piece that is cut from a timed way keeps that way's pace."""
    is_timed = (seconds[:, 0] > 0) | (seconds[:, 1] > 0)
    if not is_timed.any():
        return speeds
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = 3.6 * lengths_of(ways.take(is_timed), reading.crs)[:, None] / seconds[is_timed]
    is_known = np.isfinite(implied) & (implied > 0) & (speeds[is_timed] > 0)
    speeds[is_timed] = np.where(is_known, implied, speeds[is_timed])
    return speeds


def timed(ways: TaggedWays, reading: Reading) -> TaggedWays:
    """The ways with numbers in place of their tags.

    A speed given for the class comes first, then a stated time, a stated speed, the one speed for all roads, and last
    what the tags come to. A stated speed of 0 closes that direction.
    """
    rules, by_class = reading.rules, reading.speeds_by_class
    kinds, kind = kinds_of(ways.tags)
    named = [_named_speeds(tags, by_class) for tags in kinds]
    classes = np.array([profiles.class_of(tags) for tags in kinds], dtype=object)
    usual = [profiles.speeds_on(t, rules.mode, n, reading.is_vetted) for t, n in zip(kinds, named, strict=True)]
    speeds = np.reshape(usual, (-1, 2)).astype(float)[kind]
    is_named = np.array(list(map(bool, named)), dtype=bool)[kind, None]
    is_crossing = np.isin(classes, list(profiles.CROSSINGS))

    given = ways.pair(KMH)
    if rules.speeds.usual:
        given[np.isnan(given) & ~is_crossing[kind, None]] = rules.speeds.usual
    speeds = np.where((speeds > 0) & ~np.isnan(given) & (~is_named | (given == 0)), given, speeds)
    durations = np.array([duration(tags.get("duration", "")) or np.nan for tags in kinds])
    durations = np.where(is_crossing, durations, np.nan)[kind, None]
    seconds = ways.pair(SECONDS)
    seconds = np.where(np.isnan(seconds) & np.isnan(given), durations, seconds)
    seconds = np.where(is_named, np.nan, seconds)
    speeds = _with_speeds_of_times(ways, speeds, seconds, reading)
    _tally(kinds, kind, speeds.max(axis=1) == 0, reading)

    levels = np.array([profiles.level_of(tags) for tags in kinds], dtype=np.float32)[kind]
    takes_cars = np.array([bool(permission(tags, "drive", by_name=True)) for tags in kinds], dtype=bool)
    numbers = {
        **dict.fromkeys(LEVELS, levels),
        **dict(ways.stated.items()),
        **dict(zip(KMH, speeds.T, strict=True)),
        **dict(zip(SECONDS, seconds.T, strict=True)),
        HAS_ACCESS: np.array([profiles.has_access(tags) for tags in kinds], dtype=bool)[kind],
        IS_LANDING: (np.isin(classes, profiles.LANDINGS) & ~takes_cars)[kind] & ~is_named[:, 0],
        IS_CAR_FERRY: (is_crossing & takes_cars)[kind],
    }
    if np.isnan(seconds).all():
        numbers = {name: values for name, values in numbers.items() if name not in SECONDS}
    return replace(ways, tags=pd.DataFrame(), stated=pd.DataFrame(numbers, index=range(len(ways))))
