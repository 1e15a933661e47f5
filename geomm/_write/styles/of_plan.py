"""How each layer of a plan looks."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import geopandas as gpd
import numpy as np

from geomm._errors import listing
from geomm._geo.travel.picture import band_levels
from geomm._plan import words
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._wording import show_length
from geomm._write.layers import field_names
from geomm._write.maps.palette import CLOSED, EXISTING, colors, shade
from geomm._write.styles.qml import Rule, Symbol, fill, line, marker, quoted, raster_style, vector_style

_NEW, _ALARM, _GRAY, _WHITE = "#0b5cad", "#c4161c", "#a9afb5", "#ffffff"
# From near to far. It darkens all the way, so it also reads in gray.
_RAMP = ("#f2cf4a", "#f39c3d", "#e2663f", "#bd3a5c", "#84276f", "#43196b")
# Formats and versions of GDAL differ in how they hand over a truth value.
_IS_EXISTING = """lower(to_string("existing")) IN ('1', 't', 'true')"""

NEW_CENTER = marker("circle", 3.6, _NEW, _WHITE, 0.5)
EXISTING_CENTER = marker("square", 3.0, EXISTING, _WHITE, 0.5)
CLOSED_CENTER = marker("cross_fill", 3.8, CLOSED, _ALARM, 0.5, angle=45)
SHADOW_STYLE = raster_style([("Served", "#44aa99"), ("Hidden by terrain", "#882255"), ("Out of range", _GRAY)], 0.6)


def dot(count: int, color: str) -> Symbol:
    """For one of so many points of demand."""
    return marker("circle", 2.2 if count < 2000 else 1.2, color, EXISTING, 0.1)


def _ramp(count: int) -> list[str]:
    return [_RAMP[k] for k in np.linspace(0, len(_RAMP) - 1, count).round().astype(int)]


def _span(low: float, high: float, unit: str | None) -> str:
    start, end = (re.sub(r"\.0+\b", "", show_length(value, unit)) for value in (low, high))
    return f"{start} to {end}" if low else f"Up to {end}"


def _by_distance(summary: Summary, symbol: Callable[[str], Symbol], only: str) -> list[Rule]:
    """In the steps of the bands. The last has no upper end, so that nothing is left undrawn."""
    levels = band_levels(summary.reach, summary.unit).tolist()
    steps = list(pairwise(levels)) or [(0.0, 0.0)]
    rules = []
    for (low, high), color in zip(steps, _ramp(len(steps)), strict=True):
        above = [f'"distance" > {low!r}'] if low else []
        below = [f'"distance" <= {high!r}'] if high < levels[-1] else []
        rules.append(Rule(_span(low, high, summary.unit), " AND ".join([only, *above, *below]), symbol(color)))
    return rules


def _field_of_names(layer: gpd.GeoDataFrame, names: Sequence[str | None], format: str) -> str | None:
    """The field that has most of them."""
    wanted = np.array(names, dtype=object)
    matches = {
        field: int((layer[column].map(str, na_action="ignore").dropna().reindex(layer.index) == wanted).sum())
        for column, field in field_names(layer, format).items()
    }
    best = max(matches, key=matches.__getitem__)
    return quoted(best) if matches[best] else None


def _centers(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    summary = record.summary
    rules = []
    if not layer["existing"].all():
        rules.append(Rule("New", f"NOT ({_IS_EXISTING})", NEW_CENTER))
    if layer["existing"].any():
        rules.append(Rule("Existing", _IS_EXISTING, EXISTING_CENTER))
    name = _field_of_names(layer, summary.center_names or [None] * summary.n, format)
    parts = ['"id"'] if name is None else ['"id"', f"' ' || {name}"]
    if summary.per_center.order is not None:
        parts.append("""' (step ' || "order" || ')'""")
    return vector_style(rules, f"concat({', '.join(parts)})")


def _closed(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    name = _field_of_names(layer, [center.name for center in record.summary.closed or ()], format)
    labels = "'Closes'" if name is None else f"concat({name} || ' ', '(closes)')"
    return vector_style([Rule("Closes", "", CLOSED_CENTER)], labels, _ALARM)


def _cells(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    """By travel the color is that of the time, so the areas have only their borders."""
    if record.bands:
        return vector_style([Rule("Service area", "", fill(None, 0, EXISTING, 0.35))])
    by_color: dict[str, list[int]] = {}
    for center, color in zip(layer["id"], colors(record.xy), strict=True):
        by_color.setdefault(color, []).append(center)
    rules = [
        Rule(f"Center {listing(ids, 4)}", f'"id" IN ({", ".join(map(str, ids))})', fill(color, 0.3, shade(color)))
        for color, ids in by_color.items()
    ]
    return vector_style(rules)


def _circles(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    return vector_style([Rule("Covering circle", "", fill(None, 0, EXISTING, 0.2, "dash"))])


def _bands(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    opacity = 0.65 if record.road_spans is None else 0.2
    rules = [
        Rule(_span(low, high, record.summary.unit), f'"id" = {number}', fill(color, opacity, None))
        for number, ((low, high, _), color) in enumerate(zip(record.bands, _ramp(len(layer)), strict=True), 1)
    ]
    return vector_style(rules)


def _roads(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    reach = record.summary.target_radius
    served = '"center_id" IS NOT NULL' + ("" if reach is None else f' AND "distance" <= {reach * (1 + 1e-9)!r}')
    rules = _by_distance(record.summary, lambda color: line(color, 0.35), served)
    beyond = "Not reached" if reach is None else f"Beyond {show_length(reach, record.summary.unit)}"
    return vector_style([*rules, Rule(beyond, f"NOT ({served})", line(_GRAY, 0.2))])


def _assignment(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    rules = _by_distance(record.summary, partial(dot, len(layer)), '"center_id" IS NOT NULL')
    if layer["center_id"].isna().any():
        rules.append(Rule("Not served", '"center_id" IS NULL', marker("cross2", 1.8, None, _ALARM, 0.4)))
    return vector_style(rules)


def _worst(record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    return vector_style(
        [Rule(words.worst_label(record.summary), "", marker("triangle", 3.8, _ALARM, _WHITE, 0.4))], '"label"', _ALARM
    )


STYLES: dict[str, Callable[[Record, gpd.GeoDataFrame, str], str]] = {
    "centers": _centers,
    "closed": _closed,
    "cells": _cells,
    "circles": _circles,
    "bands": _bands,
    "roads": _roads,
    "assignment": _assignment,
    "worst": _worst,
}
