"""The map of a plan, for paper."""

import numpy as np
import shapely

from geomm._geo.crs import Reprojection
from geomm._geo.signal import Signal
from geomm._geo.travel.roadmap import SCRAP
from geomm._plan import words
from geomm._plan.grouping import Grouping
from geomm._plan.lookup import signal_at
from geomm._plan.phrases import demand_noun
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._types import Array
from geomm._wording import say_people, say_span
from geomm._write.maps.packing import packed_image
from geomm._write.maps.palette import LINK, tint
from geomm._write.maps.radio import signal_classes, signal_keys
from geomm._write.maps.scene import Scene, rings_of, scene_of, simplified
from geomm._write.maps.view import View
from geomm._write.report.sheet import FINE, Drawing, Mark, Shape, Sheet, dot_sizes, dots

INK, ALERT, LAND, EDGE, ROAD = "#1c2733", "#d55e00", "#ececea", "#7b848c", "#4a5560"
# After ColorBrewer's YlGnBu, which also reads in gray.
_BANDS = ("#1d78b8", "#1f9dbf", "#41b6b4", "#74c9a0", "#a5dc90", "#d3ec86", "#f7ee7c")
SHEER = 0.78
VERTICES, _ROAD_VERTICES, _MOST_HEIGHT = 20_000, 300_000, 660
_MOST_NUMBERED, _MOST_NAMED, _MOST_BORDER_BYTES = 60, 30, 1_500_000
_BORDER = "#6f5a4a"


def sheet_of(record: Record, scene: Scene, also: Array | None = None) -> Sheet:
    extent = [np.asarray(part[0]) for part in scene["land"]]
    extent += [np.array([center["at"] for center in scene["centers"] + scene["closed"]])]
    extent += [np.array(link["way"]) for link in scene["links"]]
    extent += [] if also is None else [also]
    return Sheet(np.vstack(extent), scene["view"]["kind"], record.summary.ground_unit, _MOST_HEIGHT)


def add_roads(drawing: Drawing, sheet: Sheet, record: Record, view: View) -> None:
    """The fastest, if there are too many for a page."""
    if record.road_spans is None:
        return
    roadmap, spans = record.road_spans
    lines = roadmap.lines.line_at(spans.stations[:, 0])
    order = np.argsort(roadmap.paces.min(axis=1)[lines], kind="stable")
    order = order[roadmap.uses[lines[order]] != SCRAP]
    first, last = np.searchsorted(roadmap.lines.stations, spans.stations[order].T)
    if not len(drawn := order[np.cumsum(last - first + 2) <= _ROAD_VERTICES]):
        return
    stations, starts = roadmap.lines.between(*spans.stations[drawn].T)
    shown = view.points(record.frame.from_frame(roadmap.lines.at(stations)))
    drawing.shapes.append(Shape(sheet.lines(shown, starts), stroke=ROAD, width=0.25, opacity=0.6))
    drawing.legend.append((Mark("line", color=ROAD), "Roads" if len(drawn) == len(order) else "The fastest roads"))


def _shown(record: Record, view: View, grouping: Grouping, xy: Array) -> Array:
    if grouping.crs is not None:
        xy = Reprojection(grouping.crs, record.frame.crs).lenient(xy)
    return xy if view.kind == "plane" else view.points_or_nan(xy)


def add_districts(drawing: Drawing, sheet: Sheet, record: Record, view: View, grouping: Grouping | None) -> None:
    """Their borders, as far as they are on the sheet."""
    if grouping is None or grouping.column is not None or grouping.polygons is None or record.is_solid:
        return
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(grouping.polygons)), return_index=True)
    shown = _shown(record, view, grouping, xy)
    is_seen = sheet.holds(sheet.at(shown))
    is_joined = np.diff(ring) == 0
    is_near = is_seen | np.append(is_seen[1:] & is_joined, False) | np.append(False, is_seen[:-1] & is_joined)
    if not len(kept := np.flatnonzero(is_near & np.isfinite(shown).all(axis=1))):
        return
    starts = np.flatnonzero(np.concatenate([[True], (np.diff(kept) > 1) | (np.diff(ring[kept]) != 0), [True]]))
    if len(path := sheet.lines(shown[kept], starts, grain=1 if len(kept) < 100_000 else FINE)) < _MOST_BORDER_BYTES:
        drawing.shapes.append(Shape(path, stroke=_BORDER, width=0.7, opacity=0.8))
        drawing.legend.append((Mark("line", color=_BORDER), "District border"))


def name_districts(drawing: Drawing, sheet: Sheet, record: Record, view: View, grouping: Grouping | None) -> None:
    """Each in its largest polygon, if few are on the sheet."""
    if grouping is None or grouping.column is not None or grouping.polygons is None or grouping.codes is None:
        return
    order = np.argsort(-shapely.area(grouping.polygons))
    codes, first = np.unique(grouping.codes[order], return_index=True)
    xy = shapely.get_coordinates(shapely.point_on_surface(grouping.polygons[order[first]]))
    at = sheet.at(_shown(record, view, grouping, xy))
    if not record.is_solid and len(seen := np.flatnonzero(sheet.holds(at))) <= _MOST_NAMED:
        for k in seen:
            drawing.label(str(grouping.labels[codes[k]]), round(at[k, 0], 1), round(at[k, 1], 1), "district")


def _add_areas(drawing: Drawing, sheet: Sheet, record: Record, view: View, scene: Scene) -> None:
    unit, cells = record.summary.unit, [sheet.polygons(cell) for cell in scene["cells"]]
    if record.bands:
        # Beneath the bands, which a town's streets would hide.
        add_roads(drawing, sheet, record, view)
        shades = np.linspace(0, len(_BANDS) - 1, len(record.bands)).round().astype(int)
        for (low, high, band), shade in zip(record.bands, shades, strict=True):
            rings = rings_of(view.shapes([simplified(band, VERTICES)])[0], 9)
            drawing.shapes.append(Shape(sheet.polygons(rings), _BANDS[shade], opacity=SHEER))
            drawing.scale.append((tint(_BANDS[shade], SHEER), say_span(low, high, unit)))
        drawing.shapes += [Shape(cell, stroke="#fff", width=1.4) for cell in cells]
        drawing.legend.append((Mark("border", color=_BANDS[1]), "Border between two centers' areas"))
    elif cells:
        tints = [center["tint"] for center in scene["centers"]]
        # With terrain, patches in sight would be all border.
        border = 1 if record.shadow is None else 0.2
        drawing.shapes += [Shape(cell, own, "#fff", border, 0.7) for cell, own in zip(cells, tints, strict=True)]
        drawing.legend.append((Mark("areas", color=tints[0], text=tints[-1]), "One color for each center's area"))
    if cells and record.has_outline and record.summary.share < 1:
        drawing.legend.append((Mark("area", color=LAND), "Not served"))


def _add_signal(drawing: Drawing, sheet: Sheet, signal: Signal, summary: Summary, view: View) -> None:
    shown, keys = sheet.grid(2), signal_keys(summary)
    classes = signal_classes(summary, signal_at(signal, view.places(shown.reshape(-1, 2)))[0])
    drawing.scale = [(tint(color, SHEER), text) for color, text in keys]
    drawing.image = packed_image(classes.reshape(shown.shape[:2]), [color for color, _ in drawing.scale])


def _add_links(drawing: Drawing, sheet: Sheet, scene: Scene) -> None:
    if ways := [link["way"] for link in scene["links"]]:
        path = sheet.lines(np.vstack(ways), 2 * np.arange(len(ways) + 1))
        drawing.shapes += [Shape(path, stroke="#fff", width=4, opacity=0.8), Shape(path, stroke=LINK, width=1.8)]
        drawing.legend.append((Mark("line", color=LINK), "Link"))
    if scene["gateways"]:
        places = sheet.at(scene["gateways"]).round(1).tolist()
        drawing.marks += [Mark("gateway", x, y, str(k), LINK) for k, (x, y) in enumerate(places, 1)]
        drawing.legend.append((Mark("gateway", color=LINK, size=6), "Gateway"))


def _add_left_out(drawing: Drawing, sheet: Sheet, record: Record, view: View) -> None:
    """Of an area. Distance alone does not tell what a hill hides, or what a full center turns away."""
    assignment = record.assignment
    if assignment is None or not record.has_spread_demand or (assignment.cell >= 0).all():
        return
    if record.shadow is not None or record.summary.has_capacities:
        shown = view.points(assignment.xy[assignment.cell < 0])
        side = max(1.1 * (record.summary.demand.spacing or 0) / sheet.units_per_pixel, 2.6)
        at = sheet.merged(shown, np.ones(len(shown)), 2)[0]
        drawing.shapes += dots(at, np.full(len(at), side), LAND, cap="square")


def _add_demand(drawing: Drawing, sheet: Sheet, record: Record, view: View) -> None:
    assignment, summary = record.assignment, record.summary
    if assignment is None or record.has_spread_demand or np.isnan(assignment.xy).any():
        return
    shown, is_left = view.points(assignment.xy), assignment.cell < 0
    weights = assignment.people if assignment.people is not None else assignment.parts
    weights = np.ones(len(shown)) if weights is None else weights
    is_dense = len(shown) > 20_000 or (record.has_outline and len(shown) > 2000)
    noun = demand_noun(summary).capitalize()
    groups = {INK: (~is_left, f"{noun} served" if is_left.any() else noun), ALERT: (is_left, f"{noun} not served")}
    if (is_dense and record.bands) or record.is_signal_of_region:
        # They would hide the signal, or the roads, which show well enough where people live.
        del groups[INK]
    merged = {
        color: sheet.merged(shown[is_in], weights[is_in], 7 if is_dense else 2)
        for color, (is_in, _) in groups.items()
        if is_in.any()
    }
    if not merged:
        return
    sums = np.concatenate([own for _, own in merged.values()])
    sizes = dot_sizes(sums, 30 if assignment.people is not None and not is_dense else 7)
    for color, (at, _) in merged.items():
        own, sizes = sizes[: len(at)], sizes[len(at) :]
        drawing.shapes += dots(at, own, color, 0.8 if color == ALERT else 0.5)
        drawing.legend.append((Mark("dot", color=color), groups[color][1]))
    if assignment.people is not None:
        drawing.legend.append(
            (Mark("dots", color=EDGE), f"Larger dots have more people, up to {say_people(sums.max())}")
        )


def add_centers(drawing: Drawing, sheet: Sheet, centers: list[tuple[str, str, list[float], str]]) -> None:
    """Each is its kind of symbol, what the legend calls that, its place, and its number."""
    size = 8 if len(centers) <= _MOST_NUMBERED else 3.5 if len(centers) <= 500 else 2
    places = sheet.at([at for _, _, at, _ in centers]).round(1).tolist()
    for (kind, _, _, number), (x, y) in zip(centers, places, strict=True):
        drawing.marks.append(
            Mark(
                kind,
                x,
                y,
                number if size == 8 else "",
                size=size if number else min(size, 6 if kind == "closed" else 5),
            )
        )
    drawing.legend[:0] = [(Mark(kind, size=6), text) for kind, text in dict.fromkeys(one[:2] for one in centers)]


def name_centers(drawing: Drawing, names: list[str | None]) -> None:
    if sum(map(bool, names)) <= _MOST_NAMED:
        # Those that change come first, since there may not be room for all.
        for mark, name in sorted(zip(drawing.marks, names, strict=False), key=lambda pair: pair[0].kind == "old"):
            if name:
                drawing.label(name, mark.x, mark.y, "center")


def name_places(drawing: Drawing, sheet: Sheet, places: list[tuple[str, Array]]) -> None:
    for name, shown in places:
        if all(label.text != name for label in drawing.labels):
            drawing.label(name, *sheet.at(shown)[0].round(1).tolist())


def plan_map(record: Record, places: list[tuple[str, Array]], grouping: Grouping | None) -> Drawing:
    """`places` are those to name, with the input's coordinates."""
    view = View.of(record)
    scene = scene_of(record, view, VERTICES)
    sheet = sheet_of(record, scene)
    drawing, land = sheet.blank(), sheet.polygons(scene["land"])
    if record.signal is not None:
        _add_signal(drawing, sheet, record.signal, record.summary, view)
    else:
        drawing.shapes.append(Shape(land, LAND if record.has_outline else "none"))
        _add_areas(drawing, sheet, record, view, scene)
        _add_left_out(drawing, sheet, record, view)
    if record.has_outline:
        drawing.shapes.append(Shape(land, stroke=EDGE, width=0.8))
    if scene.get("excluded"):
        drawing.shapes.append(Shape(sheet.polygons(scene["excluded"]), EDGE, EDGE, 0.5, 0.6))
        drawing.legend.append((Mark("area", color=EDGE), "No center may stand here"))
    add_districts(drawing, sheet, record, view, grouping)
    _add_demand(drawing, sheet, record, view)
    is_given = record.summary.objective is None
    kinds = {True: ("old", "Existing center"), False: ("new", "Center" if is_given else "New center")}
    centers = [(*kinds[center["existing"]], center["at"], str(center["id"])) for center in scene["centers"]]
    add_centers(drawing, sheet, centers + [("closed", "Closes", center["at"], "") for center in scene["closed"]])
    _add_links(drawing, sheet, scene)
    if worst := scene["worst"]:
        way = np.array(worst["way"])
        if len(way) > 1:
            line = sheet.lines(way, np.array([0, len(way)]))
            drawing.shapes.append(Shape(line, stroke=ALERT, width=1.8, is_dashed=True))
        x, y = sheet.at(way[-1])[0].round(1).tolist()
        drawing.marks.append(Mark("worst", x, y, size=5))
        key = "The worst-served place" if words.knows_worst(record.summary) else "The farthest place that is served"
        drawing.legend.append((Mark("worst", size=5), key))
        if worst["name"]:
            drawing.label(worst["name"], x, y, "worst")
    name_centers(drawing, [center["name"] for center in scene["centers"] + scene["closed"]])
    name_districts(drawing, sheet, record, view, grouping)
    name_places(drawing, sheet, [(name, view.points(xy[None])) for name, xy in places])
    return drawing
