"""Reading all that a run names, once."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow
import shapely

from geomm._errors import InputError
from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, frame_around
from geomm._read.clipping import clipped
from geomm._read.inputs import Inputs, not_in_space, read_layers
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.with_matrix import read_with_matrix
from geomm._read.recipe import recipe_of
from geomm._read.repeats import with_each_facility_once
from geomm._read.roads.network import read_roads
from geomm._read.unused import note_unused_columns
from geomm._receipt import receipt
from geomm._request.flat import LABELS
from geomm._request.request import Request
from geomm._request.travel import FrictionRules, MatrixRules, RoadRules
from geomm._solver.runtime.memory import release_memory


def _frame_around_all(inputs: Inputs) -> Frame | None:
    """None if the places are spread too widely for one."""
    crs = inputs.main.crs
    parts = [shapely.get_coordinates(inputs.main.shapes)]
    try:
        for features in (*inputs.existing, *inputs.sites, *inputs.start, *inputs.judged, *inputs.within):
            xy = shapely.get_coordinates(features.polygons) if features.xy is None else features.xy
            parts.append(xy if crs is None else Reprojection(features.crs, crs)(xy))
        xy = np.vstack(parts)
        return frame_around(xy, crs, planar=False) if len(xy) and np.isfinite(xy).all() else None
    except InputError:
        return None


def _refuse_other_order(inputs: Inputs, request: Request) -> None:
    """Values count by position. A Series that has the matrix's names in another order was not meant to."""
    assert isinstance(inputs.travel, CostMatrix)
    sides = {"input": inputs.travel.demand, "sites": inputs.travel.sites}
    tables = dict.fromkeys(("weight", "radius"), "input") | dict.fromkeys(("capacity", "cost", *LABELS), "sites")
    for option, table in tables.items():
        if isinstance(values := request.recipe.get(option), pd.Series) and table not in request.recipe:
            own, names = list(map(str, values.index)), list(map(str, sides[table].names))
            if own != names and sorted(own) == sorted(names):
                raise InputError(
                    f"{option} is a Series whose index is in another order than the matrix's names. Put it in their "
                    f"order with {option}.loc[names], or give {option}.to_numpy() to go by position."
                )


def _read(request: Request) -> Inputs:
    rules = request.distance
    if isinstance(rules, MatrixRules):
        inputs = read_with_matrix(request.source, request.siting, rules)
        _refuse_other_order(inputs, request)
    else:
        inputs = read_layers(request.source, request.siting)
    if request.demand.clip:
        inputs = clipped(inputs, request.demand.clip)
    if inputs.beside.dimensions == 3 and isinstance(rules, RoadRules | FrictionRules):
        raise not_in_space("--roads" if isinstance(rules, RoadRules) else "--friction")
    if not isinstance(rules, RoadRules):
        return inputs
    roads = read_roads(
        rules, request.source.tables, inputs.main.crs, inputs.beside.crs_was_given, _frame_around_all(inputs)
    )
    pyarrow.default_memory_pool().release_unused()
    release_memory()
    return replace(inputs, travel=roads)


def read_inputs(request: Request, is_look_up: bool = False) -> Inputs:
    """A look-up takes no weights or capacities, so its receipt offers none."""
    with receipt() as read_as:
        inputs = _read(request)
        if not is_look_up:
            inputs = with_each_facility_once(inputs, request)
            note_unused_columns(inputs, request)
    return replace(inputs, read_as=tuple(read_as), recipe=recipe_of(request.recipe))
