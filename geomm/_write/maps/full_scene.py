"""What one plan's own map has beyond an overview: its demand, the need, and what it takes to try a change."""

import numpy as np
import pandas as pd
import shapely

from geomm._geo.polygons import Geometry
from geomm._geo.travel.picture import band_levels
from geomm._objectives import named
from geomm._plan import words
from geomm._plan.record import Record
from geomm._solver.geometry.tiles import thin
from geomm._types import Array
from geomm._wording import Json
from geomm._write.maps.dots import MOST_DOTS, Dots, dots_of
from geomm._write.maps.flows import flows_of, flows_scene
from geomm._write.maps.packing import packed, packed_points
from geomm._write.maps.palette import PALETTE, shade, tint
from geomm._write.maps.places import is_by_assignment, places_of
from geomm._write.maps.radio import signal_scene
from geomm._write.maps.scene import Scene, digits_for, rings_of, scene_of, simplified
from geomm._write.maps.sight import sight_scene
from geomm._write.maps.travel import travel_scene
from geomm._write.maps.view import View

# Of the outline; of the attributes in a center's tooltip; of dots that would hide the roads or the rest.
_MOST_VERTICES, _MOST_ATTRIBUTES, _MANY_DOTS = 30_000, 8, 3000
_MOST_TO_TRY, _MOST_SPECKS, _MOST_PLAIN_DOTS = 2000, 8000, 40_000
# Of the signal: on a plan's own map, and on one of several.
_MOST_CELLS, _FEW_CELLS = 600_000, 60_000


def _plain_dots(record: Record, view: View, xy: Array) -> Json | None:
    if not len(xy):
        return None
    known = xy[~np.isnan(xy[:, 0])]
    shown = known[thin(record.frame.to_frame(known)[:, :2], _MOST_PLAIN_DOTS)]
    return {**packed_points(view.points(shown)), "areMany": len(xy) > _MANY_DOTS}


def _demand(record: Record, dots: Dots) -> Json:
    is_in_the_way = record.is_signal_of_region or (record.road_spans is not None and len(dots.shown) > _MANY_DOTS)
    return {
        **packed_points(dots.shown),
        "centers": packed(dots.centers, "i4"),
        "people": None if dots.people is None or record.has_spread_demand else packed(dots.people, "f4"),
        "areShown": not record.has_spread_demand and not is_in_the_way,
    }


def _dots_and_flows(record: Record, view: View) -> Scene:
    if (dots := dots_of(record, view)) is None:
        return {"dots": None}
    flows = flows_of(record, view)
    return {"dots": _demand(record, dots), "flows": None if flows is None else flows_scene(flows, dots)}


def overview_scene(record: Record, vertices: int, is_beside_others: bool) -> Scene:
    """With the demand where the service areas do not tell who is served, if there is room for it."""
    view = View.of(record, is_beside_others)
    scene = scene_of(record, view, vertices)
    scene["signal"] = signal_scene(record, view, scene, _FEW_CELLS)
    if not is_by_assignment(record) or (places := places_of(record, view, _MANY_DOTS)) is None:
        return scene
    return scene | {"places": places} | ({} if is_beside_others else _dots_and_flows(record, view))


def _trial(record: Record, view: View, scene: Scene) -> Json | None:
    """The rules by which the page estimates another layout; None if it cannot."""
    summary, options = record.summary, record.summary.options
    is_area = summary.demand.kind == "area"
    is_plain = summary.backup == 1 and summary.standards is None and record.shadow is None
    if not (is_plain and scene["isByNearest"] and scene["space"]["isTrue"] and (is_area or scene["dots"])):
        return None
    if record.is_solid or summary.n > _MOST_TO_TRY:
        return None
    # A radius beside a full cover is what it has to meet; beside any other, it says who counts.
    is_full_cover = summary.objective is not None and named(summary.objective.name).must_serve
    is_limited = summary.target_radius is not None and (summary.target_share is not None or not is_full_cover)
    share = 1.0 if is_limited else summary.target_share or 1.0
    is_exact = record.has_outline and "population" not in options and not is_limited and share == 1
    vertices, specks = shapely.get_coordinates(record.land), None
    if is_exact and len(vertices) > _MOST_VERTICES:
        # The outline that is drawn may have lost the islet that sets the radius.
        specks = packed_points(view.points(record.frame.from_frame(vertices[thin(vertices, _MOST_SPECKS)])))
    return {
        # The page knows no other figures, such as what a center would cost, and no rules on where it may stand.
        "isOffered": not summary.more and not summary.rules,
        "isArea": is_area,
        "isExact": is_exact,
        "isLimited": is_limited,
        "share": share,
        "specks": specks,
        "staysInside": record.has_outline and not options.keys() & {"anywhere", "within", "sites"},
        "figures": {"radius": summary.radius, "share": summary.share, "mean": summary.mean},
        "palette": [(color, shade(color), tint(color)) for color in PALETTE],
    }


def _travel(record: Record, view: View, scene: Scene) -> Scene:
    journeys = record.journeys
    digits = digits_for(np.reshape(scene["bounds"], (2, 2)))
    assert journeys is not None

    def shown(bands: list[Geometry]) -> list[object]:
        return [rings_of(shape, digits) for shape in view.shapes([simplified(band, _MOST_VERTICES) for band in bands])]

    more: Scene = {
        "farOff": _plain_dots(record, view, journeys.far_off),
        "stranded": _plain_dots(record, view, journeys.stranded),
        "travel": travel_scene(record, view, scene["bounds"]),
    }
    if record.bands:
        levels = [high for _, high, _ in record.bands]
        more.update(levels=levels, bands=shown([shape for *_, shape in record.bands]))
        if journeys.picture_before is not None:
            more["bandsBefore"] = shown(journeys.picture_before.bands(record.land, np.append(0.0, levels)))
    return more


def _add_attributes(attributes: pd.DataFrame, centers: list[Json]) -> None:
    table = attributes.iloc[:, :_MOST_ATTRIBUTES]
    rows = zip(centers, table.notna().to_numpy(dtype=bool), table.to_numpy(dtype=object), strict=True)
    for center, known, row in rows:
        center["facts"] += [
            (str(name), str(value)[:120]) for name, value in zip(table.columns[known], row[known], strict=True)
        ]


def full_scene(record: Record) -> Scene:
    view = View.of(record)
    scene = scene_of(record, view, _MOST_VERTICES)
    summary = record.summary
    scene |= _dots_and_flows(record, view)
    scene["places"] = places_of(record, view, MOST_DOTS)
    scene["trial"] = _trial(record, view, scene)
    if record.curve is not None:
        scene["curve"] = record.curve.tolist()
    if record.sites is not None:
        scene["sites"] = _plain_dots(record, view, record.sites)
    if record.shadow is not None:
        scene["shadow"] = sight_scene(record.shadow, view, scene["bounds"])
    scene["signal"] = signal_scene(record, view, scene, _MOST_CELLS)
    if summary.before is not None:
        scene["headlineBefore"] = words.headline(summary, summary.before)
    if record.journeys is not None:
        scene |= _travel(record, view, scene)
    elif record.is_straight and scene["space"]["isTrue"] and scene["reach"] and not record.is_solid:
        scene["levels"] = band_levels(scene["reach"], summary.unit)[1:].tolist()
    attributes = record.attributes if summary.center_sizes is None else record.attributes.drop(columns="size")
    _add_attributes(attributes, scene["centers"])
    if record.closed_attributes is not None:
        _add_attributes(record.closed_attributes, scene["closed"])
    return scene
