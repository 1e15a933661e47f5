"""Roads and travel times for the map, as packed arrays."""

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.travel.roadmap import SCRAP, USABLE, Roadmap, Spans
from geomm._plan.record import Record
from geomm._types import Array
from geomm._write.maps.packing import packed, packed_points
from geomm._write.maps.view import View

_MOST_VERTICES = 500_000
_GRID_SIDE = 500
# Costs are packed into 16 bits, of which the highest value stands for none.
_NONE = 2**16 - 1
# What a road with no center is given in its place.
_CUT_OFF, _SCRAP, _UNUSED = -1, -2, -3


def _steps(costs: Array) -> tuple[str, float]:
    """The costs as whole steps, and the size of one."""
    step = float(costs[np.isfinite(costs)].max(initial=0)) / (_NONE - 1) or 1.0
    return packed(np.where(np.isfinite(costs), np.rint(np.nan_to_num(costs, posinf=0) / step), _NONE), "u2"), step


def _main_roads(roadmap: Roadmap, spans: Spans, share: float) -> Spans:
    """About this share of them: the fastest, and of those that are equally fast a fair sample."""
    lines = roadmap.lines.line_at(spans.stations[:, 0])
    chance = np.random.default_rng(0).random(len(roadmap.lines))
    order = np.lexsort((chance[lines], roadmap.paces.min(axis=1)[lines]))
    return spans.take(np.sort(order[: int(share * len(order))]))


def _left_out(record: Record, roadmap: Roadmap, spans: Spans) -> str | None:
    """Whether each road is, by a standard or a capacity: it goes with its nearest point of the demand."""
    is_judged = record.summary.standards is not None or (record.summary.has_capacities and record.has_outline)
    if not is_judged or (assignment := record.assignment) is None:
        return None
    nearest = cKDTree(record.frame.to_frame(assignment.xy)).query(roadmap.lines.at(spans.stations.mean(axis=1)))[1]
    return packed(assignment.cell[nearest] < 0, "u1")


def drawn_spans(roadmap: Roadmap, spans: Spans) -> Spans:
    """As many as a page can hold."""
    first, last = np.searchsorted(roadmap.lines.stations, spans.stations.T)
    share = _MOST_VERTICES / float((last - first + 2).sum())
    return _main_roads(roadmap, spans, share) if share < 1 else spans


def roads_scene(record: Record, view: View, roadmap: Roadmap, all_spans: Spans) -> dict[str, Any]:
    spans = drawn_spans(roadmap, all_spans)
    stations, starts = roadmap.lines.between(*spans.stations.T)
    shown = view.points(record.frame.from_frame(roadmap.lines.at(stations)))
    span = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    along = (stations - spans.stations[span, 0]) / np.maximum(np.diff(spans.stations)[span, 0], 1e-300)
    with np.errstate(invalid="ignore"):
        costs, step = _steps(spans.costs[span, 0] + along * np.diff(spans.costs)[span, 0])
    uses = roadmap.uses[roadmap.lines.line_at(spans.stations[:, 0])]
    return {
        **packed_points(shown),
        "starts": packed(starts, "i4"),
        "centers": packed(
            np.select([uses == SCRAP, spans.owners >= 0, uses == USABLE], [_SCRAP, spans.owners, _CUT_OFF], _UNUSED),
            "i4",
        ),
        "uses": packed(uses, "u1"),
        "beyond": _left_out(record, roadmap, spans),
        "costs": costs,
        "step": step,
        "offroad": roadmap.offroad,
        "areAll": spans is all_spans,
    }


def travel_scene(record: Record, view: View, bounds: list[float]) -> dict[str, Any] | None:
    """None for a matrix. A click is answered from the roads if all are drawn, and from a grid otherwise."""
    assert record.journeys is not None
    if (field := record.journeys.shown) is None:
        return None
    scene: dict[str, Any] = {}
    if record.road_spans is not None and len(record.road_spans[1].owners):
        scene["roads"] = roads_scene(record, view, *record.road_spans)
        if scene["roads"]["areAll"]:
            return scene
    costs, owners = field.at(record.frame.to_frame(view.grid(bounds, _GRID_SIDE)), roughly=True)
    text, step = _steps(costs)
    return scene | {"grid": {"side": _GRID_SIDE, "costs": text, "step": step, "centers": packed(owners, "i4")}}
