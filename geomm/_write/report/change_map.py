"""The map of who gains and who loses from one plan to another."""

import numpy as np
import shapely

from geomm._plan.comparison import Comparison
from geomm._plan.grouping import Grouping
from geomm._write.maps.change_scale import Scale
from geomm._write.maps.palette import tint
from geomm._write.maps.scene import scene_of
from geomm._write.maps.view import View
from geomm._write.report import plan_map as m
from geomm._write.report.places import largest_places
from geomm._write.report.sheet import Drawing, Mark, Shape, Sheet, dot_sizes, dots

_CENTERS = {"stays": ("old", "Stays"), "opens": ("new", "Opens"), "goes": ("closed", "Goes")}


def _add_change(drawing: Drawing, sheet: Sheet, comparison: Comparison, view: View) -> None:
    base, demand = comparison._base, comparison.demand
    shown = view.points(comparison._trips[0].xy)
    people, change = demand["people"].to_numpy(), demand["change"].to_numpy()
    scale = Scale.of(change, comparison.unit)
    classes = scale.classes(demand["before"].to_numpy(), demand["after"].to_numpy(), change)
    colors, texts, same = (scale.described()[key] for key in ("colors", "texts", "same"))
    is_filled = base.has_outline and comparison.kind != "roads" and "population" not in base.summary.options
    pixels = 2 if is_filled or len(shown) < 20_000 else 4
    # The largest changes are drawn last.
    present = sorted(np.unique(classes).tolist(), key=lambda k: abs(k - same))
    merged = [sheet.merged(shown[classes == k], people[classes == k], pixels) for k in present]
    # Those with no change stay small, so that they hide nothing.
    weights = np.concatenate([sums * (k != same) for k, (_, sums) in zip(present, merged, strict=True)])
    sizes = dot_sizes(weights, 28 if comparison.kind == "people" else 8)
    side = max(1.15 * _spacing(comparison) / sheet.units_per_pixel, 3)
    opacity = m.SHEER if is_filled and base.road_spans is not None else 1.0
    shapes, done = [], 0
    for k, (at, _) in zip(present, merged, strict=True):
        own, done = sizes[done : done + len(at)], done + len(at)
        if is_filled:
            shapes += dots(at, np.full(len(at), side), colors[k], opacity, "square")
        else:
            rims = dots(at, own + 3.5, m.EDGE) if len(sizes) < 2000 and k != same else []
            shapes += [*rims, *dots(at, own + (2.5 if rims else 0.5), colors[k])]
    # Large dots would hide small ones.
    drawing.shapes += shapes if is_filled else sorted(shapes, key=lambda shape: -shape.width)
    listed = [k for k in range(len(colors)) if k <= 2 * same or k in present]
    drawing.scale = [(tint(colors[k], opacity), texts[k]) for k in listed]
    if comparison.kind == "people" and not is_filled:
        text = base.summary.worded("Where trips change, larger dots have more people")
        drawing.legend.append((Mark("dots", color=m.EDGE), text))


def _spacing(comparison: Comparison) -> float:
    base = comparison._base
    if comparison.kind == "area" and base.journeys is None:
        return float(np.sqrt(comparison.demand["people"].median()))
    return base.summary.demand.spacing or 0.0


def change_map(comparison: Comparison, grouping: Grouping | None) -> Drawing | None:
    """None where the demand or the centers have no coordinates."""
    base, centers = comparison._base, comparison.centers
    if np.isnan(comparison._trips[0].xy).any() or centers.geometry.isna().any():
        return None
    view = View.of(base)
    scene = scene_of(base, view, m.VERTICES)
    at = view.points(shapely.get_coordinates(centers.geometry.to_numpy(), include_z=base.is_solid))
    sheet = m.sheet_of(base, scene, at)
    drawing, land = sheet.blank(), sheet.polygons(scene["land"])
    if base.has_outline:
        drawing.shapes.append(Shape(land, m.LAND))
    m.add_roads(drawing, sheet, base, view)
    _add_change(drawing, sheet, comparison, view)
    if base.has_outline:
        drawing.shapes.append(Shape(land, stroke=m.EDGE, width=0.8))
    m.add_districts(drawing, sheet, base, view, grouping)
    numbers = centers["id_after"].astype("string").where(centers["status"] == "opens", "")
    m.add_centers(
        drawing,
        sheet,
        [
            (*_CENTERS[status], xy, number)
            for status, xy, number in zip(centers["status"], at.tolist(), numbers, strict=True)
        ],
    )
    is_changed = (centers["status"] != "stays") | (len(centers) <= 12)
    m.name_centers(drawing, [name if isinstance(name, str) else None for name in centers["name"].where(is_changed)])
    m.name_districts(drawing, sheet, base, view, grouping)
    m.name_places(drawing, sheet, [(name, view.points(xy[None])) for name, xy in largest_places(base)])
    return drawing
