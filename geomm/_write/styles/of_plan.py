"""How each layer of a plan looks."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import geopandas as gpd
import numpy as np

from geomm._errors import listing
from geomm._plan import words
from geomm._plan.levels import levels_of
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._wording import show_length
from geomm._write.layers import field_names
from geomm._write.maps.palette import CLOSED, EXISTING, LINK, colors, shade
from geomm._write.maps.radio import signal_keys
from geomm._write.styles.of_radio import LOSS_FIELDS
from geomm._write.styles.qml import Rule, Style, Symbol, fill, line, marker, quoted, raster_style, vector_style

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
    levels = levels_of(summary).tolist()
    steps = list(pairwise(levels)) or [(0.0, 0.0)]
    keys = list(zip(_ramp(len(steps)), [_span(*step, summary.unit) for step in steps], strict=True))
    rules = []
    for (low, high), (color, text) in zip(steps, signal_keys(summary)[:-1] if summary.radio else keys, strict=True):
        above = [f'"distance" > {low!r}'] if low else []
        below = [f'"distance" <= {high!r}'] if high < levels[-1] else []
        rules.append(Rule(text, " AND ".join([only, *above, *below]), symbol(color)))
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


def _centers(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    summary = record.summary
    rules = []
    if not layer["existing"].all():
        rules.append(Rule("New", f"NOT ({_IS_EXISTING})", NEW_CENTER))
    if layer["existing"].any():
        rules.append(Rule("Existing", _IS_EXISTING, EXISTING_CENTER))
    name = _field_of_names(layer, summary.center_names or [None] * summary.n, format)
    parts = ['"id"'] if name is None else ['"id"', f"' ' || {name}"]
    if summary.center_sizes is not None:
        parts.append("""' (' || "size" || ')'""")
    if summary.per_center.order is not None:
        parts.append("""' (step ' || "order" || ')'""")
    return Style(rules, f"concat({', '.join(parts)})")


def _closed(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    name = _field_of_names(layer, [center.name for center in record.summary.closed or ()], format)
    labels = "'Closes'" if name is None else f"concat({name} || ' ', '(closes)')"
    return Style([Rule("Closes", "", CLOSED_CENTER)], labels, _ALARM)


def _cells(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    """By travel the color is that of the time, so the areas have only their borders."""
    if record.bands:
        return Style([Rule("Service area", "", fill(None, 0, EXISTING, 0.35))])
    by_color: dict[str, list[int]] = {}
    for center, color in zip(layer["id"], colors(record.xy), strict=True):
        by_color.setdefault(color, []).append(center)
    rules = [
        Rule(f"Center {listing(ids, 4)}", f'"id" IN ({", ".join(map(str, ids))})', fill(color, 0.3, shade(color)))
        for color, ids in by_color.items()
    ]
    return Style(rules)


def _circles(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    return Style([Rule("Covering circle", "", fill(None, 0, EXISTING, 0.2, "dash"))])


def _bands(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    opacity = 0.65 if record.road_spans is None else 0.2
    rules = [
        Rule(_span(low, high, record.summary.unit), f'"id" = {number}', fill(color, opacity, None))
        for number, ((low, high, _), color) in enumerate(zip(record.bands, _ramp(len(layer)), strict=True), 1)
    ]
    return Style(rules)


def _roads(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    reach = record.summary.target_radius
    served = '"center_id" IS NOT NULL' + ("" if reach is None else f' AND "distance" <= {reach * (1 + 1e-9)!r}')
    rules = _by_distance(record.summary, lambda color: line(color, 0.35), served)
    beyond = "Not reached" if reach is None else f"Beyond {show_length(reach, record.summary.unit)}"
    return Style([*rules, Rule(beyond, f"NOT ({served})", line(_GRAY, 0.2))])


def _assignment(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    rules = _by_distance(record.summary, partial(dot, len(layer)), '"center_id" IS NOT NULL')
    if layer["center_id"].isna().any():
        rules.append(Rule("Not served", '"center_id" IS NULL', marker("cross2", 1.8, None, _ALARM, 0.4)))
    return Style(rules)


def _worst(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    return Style(
        [Rule(words.worst_label(record.summary), "", marker("triangle", 3.8, _ALARM, _WHITE, 0.4))], '"label"', _ALARM
    )


def _links(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    return Style([Rule("Link", "", line(LINK, 0.7))])


def _gateways(record: Record, layer: gpd.GeoDataFrame, format: str) -> Style:
    return Style([Rule("Gateway", "", marker("diamond", 4.6, LINK, _WHITE, 0.5))], """'Gateway ' || "id\"""", LINK)


STYLES: dict[str, Callable[[Record, gpd.GeoDataFrame, str], Style]] = {
    "centers": _centers,
    "closed": _closed,
    "cells": _cells,
    "circles": _circles,
    "bands": _bands,
    "roads": _roads,
    "assignment": _assignment,
    "worst": _worst,
    "links": _links,
    "gateways": _gateways,
}


def style_of(name: str, record: Record, layer: gpd.GeoDataFrame, format: str) -> str:
    aliases = {field: alias for field, alias in LOSS_FIELDS.items() if record.signal is not None and field in layer}
    return vector_style(STYLES[name](record, layer, format), aliases)
