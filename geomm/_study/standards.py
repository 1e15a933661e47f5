"""A radius for each point of the demand, or a range for each site."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._geo.frames import Frame
from geomm._geo.tracts import points_in
from geomm._quoting import quoted
from geomm._read.cleaning import Features
from geomm._read.inputs import STANDARDS, Inputs
from geomm._read.layer import row_name
from geomm._read.matrices.headings import unit_in
from geomm._read.select import NothingThere, find_column, has_column
from geomm._read.tables.amounts import Fault
from geomm._read.tables.lengths import lengths
from geomm._receipt import note, note_more
from geomm._request.standards import StandardRules
from geomm._request.values import Quantity, warn_if_like_minutes
from geomm._study.capacities import as_loads
from geomm._study.demand import AreaDemand, Demand, PointDemand
from geomm._study.distances.interface import StudyDistance
from geomm._study.per_center import Trait, fault_in, from_column, given_places, with_trait
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._study.sizing import with_ranges
from geomm._types import Array

_RANGE = Trait("ranges", "range", "ranges", None)
# Polygons that share an outline are as near as each other, but for rounding.
_AS_NEAR = 1.001


@dataclass(frozen=True, eq=False)
class Standards:
    """Lengths are in the plan's unit. The demand is then always points: a region becomes its cells."""

    least: float
    most: float
    of_points: Array | None  # None: they are the ranges of the centers, which are with their `Places`
    column: str | None = None


def _size_of_bare(label: str, name: str, rules: StandardRules, distance: StudyDistance) -> float:
    """What 1 in a cell with no unit comes to in the plan's unit."""
    if rules.column is None:
        return 1.0
    if rules.unit is not None:
        return distance.in_unit(Quantity("--radius", f"{label}::unit={rules.unit}", 1.0, rules.unit))
    try:
        # Only a plan with no unit takes a bare number.
        return distance.in_unit(Quantity("--radius", label, 1.0, ""))
    except InputError:
        unit = "dB" if distance.unit == "dB" else unit_in(label)
    if unit is None:
        example = "min" if distance.unit == "s" else "km"
        raise InputError(
            f"{name} does not say what unit {label} is in. Add it, as in --radius {quoted(f'{label}::unit={example}')}."
        )
    note_more(name, f"{label} is in dB" if unit == "dB" else f"{label} is in {unit}, by its name")
    return distance.in_unit(Quantity("--radius", label, 1.0, unit))


def _read(
    cells: pd.Series, name: str, fault: Fault, rules: StandardRules, distance: StudyDistance, decimal: str | None
) -> Array:
    """In the plan's unit; NaN for a blank."""
    numbers, units = lengths(cells, name, decimal, fault)
    if (numbers <= 0).any():
        raise fault(int((numbers <= 0).argmax()), "and it must be above 0. Correct it.")
    if rules.column is None and distance.unit == "s":
        warn_if_like_minutes(np.nanmax(numbers, initial=0), "--radius")
    sizes = np.ones(len(numbers))
    for unit in np.unique(units[~np.isnan(numbers)]).tolist():
        if not unit:
            sizes[units == unit] = _size_of_bare(str(cells.name), name, rules, distance)
            continue
        k = int((units == unit).argmax())
        try:
            sizes[units == unit] = distance.in_unit(Quantity("--radius", str(cells.iloc[k]), 1.0, unit))
        except InputError as error:
            raise fault(k, f"which does not fit. {error}") from None
    return numbers * sizes


def _with_small_polygons(demand: PointDemand, frame: Frame, polygons: Array) -> PointDemand:
    """A town that lies between the cells gets one of its own, or its standard would bind nowhere."""
    sample = demand.points
    missed = np.delete(polygons, points_in(frame, polygons, sample.places.xy)[0])
    points = Places.at(frame, frame.counted_alike(shapely.get_coordinates(shapely.point_on_surface(missed))))
    is_kept = shapely.intersects_xy(demand.land, *points.points.T)
    if not is_kept.any():
        return demand
    # They share the area of the cells by their own, as far as degrees tell it.
    shares = shapely.area(missed[is_kept]) / shapely.area(polygons).sum()
    weights = np.append(sample.loads * (1 - shares.sum()), sample.loads.sum() * shares)
    places = sample.places.joined(points.take(np.flatnonzero(is_kept)), bare=True)
    return replace(demand, points=replace(sample, places=places, weights=weights))


def _of_cells(frame: Frame, polygons: Array, standards: Array, cells: Places) -> Array:
    """The strictest of the polygons that each is in, or else of the nearest."""
    polygon, cell = points_in(frame, polygons, cells.xy)
    found = np.full(len(cells), np.inf)
    np.minimum.at(found, cell, standards[polygon])
    if len(outside := np.flatnonzero(np.isinf(found))):
        tree, points = shapely.STRtree(polygons), shapely.points(cells.xy[outside])
        gaps = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
        cell, polygon = tree.query(points, predicate="dwithin", distance=_AS_NEAR * gaps)
        np.minimum.at(found, outside[cell], standards[polygon])
    return found


def _is_of_demand(table: pd.DataFrame, name: str, siting: Siting, rules: StandardRules) -> bool:
    if rules.column is None or rules.owner is not None:
        return rules.owner != "sites"
    is_of_sites = any(has_column(places.table, rules.column) for places in given_places(siting).values())
    if not is_of_sites:
        try:
            find_column(table, rules.column, name)
        except NothingThere as error:
            raise InputError(
                f"--radius takes a length such as 50km, or a column of the demand or the sites. {error}"
            ) from None
    elif has_column(table, rules.column):
        note("--radius", f"{rules.column} is each point's own standard; add ::of=sites for the sites' ranges")
    return has_column(table, rules.column)


def with_standards(
    frame: Frame,
    demand: Demand,
    siting: Siting,
    distance: StudyDistance,
    areas: Features | None,
    inputs: Inputs,
    rules: StandardRules,
) -> tuple[PointDemand, Siting, Standards]:
    """`areas` are the polygons that hold the demand, if it came as such."""
    points, name = as_loads(demand), inputs.main.name
    read = partial(_read, rules=rules, distance=distance, decimal=inputs.source.tables.decimal)
    table = points.points.places.table if areas is None else pd.DataFrame(areas.attributes)
    if not _is_of_demand(table, name, siting, rules):
        siting = with_ranges(siting, distance)
        known = {} if rules.column is None else from_column(given_places(siting), rules.column, _RANGE, read)
        siting = with_trait(siting, _RANGE, known, None if rules.usual is None else distance.in_unit(rules.usual))
        of_sizes = () if siting.sizes is None else siting.sizes.values.get("ranges", ())
        ranges = np.concatenate([of_sizes, *(np.asarray(places.ranges) for places in given_places(siting).values())])
        return points, siting, Standards(float(ranges[ranges > 0].min()), float(ranges.max()), None, rules.column)
    cells = table[find_column(table, rules.column or STANDARDS, name)]
    name_of = points.points.places.name_of if areas is None else partial(row_name, table.index)
    values = read(cells, name, fault_in(cells, name, name_of, "radius"))
    if (is_blank := np.isnan(values)).any():
        raise InputError(f"{name}: {name_of(int(is_blank.argmax()))} has no radius. Give it one.")
    if areas is not None:
        assert areas.polygons is not None
        if isinstance(demand, AreaDemand) and demand.tracts is None:
            points = _with_small_polygons(points, frame, areas.polygons)
        values = _of_cells(frame, areas.polygons, values, points.points.places)
    return points, siting, Standards(float(values.min()), float(values.max()), values, rules.column)
