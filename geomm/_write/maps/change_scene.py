"""A comparison as plain data in display coordinates, for script/change_page.js to draw."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InputError
from geomm._geo.polygons import only_polygons
from geomm._geo.shapes import many_into_frame
from geomm._plan.change_words import ChangeWords
from geomm._plan.comparison import Comparison, GroupChanges
from geomm._plan.record import Record
from geomm._plan.vocabulary import vocabulary_of
from geomm._read.row_names import names_of
from geomm._solver.geometry.tiles import grid_keys, grid_size
from geomm._types import Array
from geomm._wording import Json, show_unit
from geomm._write.maps.change_scale import Scale
from geomm._write.maps.packing import packed, packed_points
from geomm._write.maps.scene import Scene, digits_for, outline_in, rings_of, simplified
from geomm._write.maps.travel import drawn_spans, roads_scene
from geomm._write.maps.view import METERS_PER_DEGREE, View

_MOST_DOTS, _MOST_NAMED, _MOST_DISTRICTS = 160_000, 20_000, 6000
# So few inhabited cells are drawn as dots, which show their people too.
_FEW_CELLS = 1000
_VERTICES, _DISTRICT_VERTICES = 30_000, 120_000
_FIGURES = ("before", "after", "change")


def _merged(demand: pd.DataFrame, points: Array, size: float) -> pd.DataFrame:
    """Neighbors of one outcome as one, so that a gain hides no loss."""
    weights = demand["people"]
    keys = [grid_keys(points, size), demand["outcome"].cat.codes.to_numpy()]
    sums = demand[["x", "y", *_FIGURES]].mul(weights, axis=0).assign(people=weights).groupby(keys).sum(min_count=1)
    return sums.div(sums["people"], axis=0).assign(people=sums["people"])


def _dots(comparison: Comparison, view: View, scale: Scale) -> Json:
    record, demand = comparison._base, comparison.demand
    xy = shapely.get_coordinates(demand.geometry.to_numpy(), include_z=record.is_solid)
    shown, points = view.points(xy), record.frame.to_frame(xy)[:, :2]
    table = (
        pd.DataFrame(demand[["people", "outcome", *_FIGURES]])
        .reset_index(drop=True)
        .assign(x=shown[:, 0], y=shown[:, 1])
    )
    side = record.summary.demand.spacing
    if comparison.kind == "area":
        side = float(np.sqrt(table["people"].median()))
    if "population" in record.summary.options and len(table) <= _FEW_CELLS:
        side = None
    if is_merged := len(table) > _MOST_DOTS:
        size = grid_size(points, _MOST_DOTS // 2)
        table, side = _merged(table, points, size), side and max(side, size * record.frame.scale)
    elif len(table) <= _MOST_NAMED and not record.has_outline and record.assignment is not None:
        table["name"] = names_of(pd.DataFrame(demand.drop(columns=[*table.columns, "geometry"], errors="ignore")))
    table = table.sort_values("people", ascending=False, kind="stable")
    if side is not None and view.kind != "plane":
        side *= record.frame.meters_per_unit or METERS_PER_DEGREE
    has_people = comparison.kind == "people" or (is_merged and side is None)
    return {
        **packed_points(table[["x", "y"]].to_numpy()),
        "classes": packed(scale.classes(*(table[name].to_numpy() for name in _FIGURES)), "u1"),
        "before": packed(table["before"].to_numpy(), "f4"),
        "after": packed(table["after"].to_numpy(), "f4"),
        "people": packed(table["people"].to_numpy(), "f4") if has_people else None,
        "names": [name if isinstance(name, str) else None for name in table["name"]] if "name" in table else None,
        "side": side,
        "areMerged": is_merged,
    }


def _roads(comparison: Comparison, view: View, scale: Scale) -> Json | None:
    """Where they are the demand, each has the class of its nearest piece of that."""
    record, demand = comparison._base, comparison.demand
    if record.road_spans is None or not len(record.road_spans[1].owners):
        return None
    roadmap, spans = record.road_spans
    roads = roads_scene(record, view, roadmap, spans)
    if comparison.kind == "roads":
        middles = roadmap.lines.at(drawn_spans(roadmap, spans).stations.mean(axis=1))
        nearest = cKDTree(record.frame.to_frame(shapely.get_coordinates(demand.geometry.to_numpy()))).query(middles)[1]
        roads["classes"] = packed(scale.classes(*(demand[name].to_numpy()[nearest] for name in _FIGURES)), "u1")
        roads["areInside"] = packed(shapely.intersects_xy(record.land, *middles.T), "u1")
    return roads


def _centers(comparison: Comparison, view: View) -> list[Json]:
    centers = comparison.centers[comparison.centers.geometry.notna()]
    if not len(centers):
        return []
    shown = view.points(shapely.get_coordinates(centers.geometry.to_numpy()))
    return [
        {"id": k, "at": at, "status": status, "name": name if isinstance(name, str) else None}
        for k, (at, status, name) in enumerate(zip(shown.tolist(), centers["status"], centers["name"], strict=True))
    ]


def _outlines(record: Record, groups: GroupChanges, view: View, digits: int) -> dict[int, list[list[Any]]]:
    """Of the groups that have demand, by their codes."""
    grouping = groups.grouping
    if grouping.polygons is None or grouping.codes is None or record.is_solid:
        return {}
    wanted = np.flatnonzero(groups.table["people"].to_numpy()[grouping.codes] > 0)
    if not 0 < len(np.unique(grouping.codes[wanted])) <= _MOST_DISTRICTS:
        return {}
    shapes, sources = many_into_frame(record.frame, grouping.polygons[wanted], grouping.crs, 3.0)
    parts = pd.Series(shapes).groupby(grouping.codes[wanted][sources])
    most = max(_DISTRICT_VERTICES // max(parts.ngroups, 1), 20)
    joined = {code: simplified(only_polygons(own.to_numpy()), most) for code, own in parts}
    return {code: rings_of(shape, digits) for code, shape in zip(joined, view.shapes(joined.values()), strict=True)}


def _groups(comparison: Comparison, groups: GroupChanges, view: View, scale: Scale, digits: int) -> Json:
    table = groups.table
    heading, *rows = ChangeWords(comparison).groups(table)
    outlines = _outlines(comparison._base, groups, view, digits)
    classes = scale.classes(*(table[f"mean_{name}"].to_numpy() for name in _FIGURES))
    found = [
        {
            "name": row[0],
            "facts": list(zip(heading[1:], row[1:], strict=True)),
            "people": [people, row[1]],
            "change": [None if np.isnan(change) else change, row[heading.index("Change", 1)]],
            "class": int(classes[code]),
            "outline": outlines.get(code),
        }
        for code, (row, people, change) in enumerate(zip(rows, table["people"], table["mean_change"], strict=True))
        if people > 0
    ]
    return {"title": heading[0], "noun": heading[1], "rows": found}


def change_scene(comparison: Comparison, groups: GroupChanges | None) -> Scene:
    record, said = comparison._base, ChangeWords(comparison)
    if comparison.demand.geometry.isna().any():
        raise InputError("The demand of these plans has no coordinates, so there is no map of the change.")
    view = View.of(record)
    scale = Scale.of(comparison.demand["change"].to_numpy(), comparison.unit)
    outline, centers = outline_in(record, view, simplified(record.land, _VERTICES)), _centers(comparison, view)
    extent = np.vstack([shapely.get_coordinates(outline), *(center["at"] for center in centers)])
    digits = digits_for(extent)
    return {
        "view": {"kind": view.kind, "west": view.west, "metersPerDegree": METERS_PER_DEGREE},
        "unit": show_unit(comparison.unit),
        "vocabulary": vocabulary_of(comparison.unit),
        "power": said.power,
        "groundUnit": show_unit(record.summary.ground_unit),
        "bounds": [*extent.min(axis=0).tolist(), *extent.max(axis=0).tolist()],
        "land": rings_of(outline, digits) if record.has_outline else [],
        "title": said.title(),
        "noun": said.noun,
        "headline": said.headline(),
        "figures": said.figures(),
        "outcomes": said.outcomes(),
        "notes": comparison.read_as,
        "scale": scale.described(),
        "dots": _dots(comparison, view, scale),
        "travel": {"roads": _roads(comparison, view, scale)},
        "centers": centers,
        "groups": None if groups is None else _groups(comparison, groups, view, scale, digits),
    }
