"""Facilities that a list has more than once: rows of one name on one spot."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geomm._errors import listing, warn
from geomm._read.cleaning import Features
from geomm._read.inputs import Inputs
from geomm._read.layer import row_name
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.row_names import columns_of_names, names_of
from geomm._read.select import folded
from geomm._request.request import Request
from geomm._types import Array
from geomm._wording import counted

_NEAR_METERS, _METERS_PER_DEGREE = 50, 111_000


def first_on_the_spot(xy: Array, *keys: Array) -> Array:
    """For each point, the first that has its coordinates and its keys."""
    table = pd.DataFrame(dict(enumerate([*xy.T, *keys])))
    groups = table.groupby(list(table.columns), sort=False, dropna=False).ngroup().to_numpy()
    return np.unique(groups, return_index=True)[1][groups]


def _names(table: pd.DataFrame, rows: Array) -> Array:
    """Under headings that are not known, all of a row's text stands for its name. Empty where there is none."""
    texts = table.iloc[rows].select_dtypes(["object", "string"]).to_numpy(dtype=object).tolist()
    names = names_of(table.iloc[rows], table)
    names = [
        name or " ".join(cell for cell in own if isinstance(cell, str)) for name, own in zip(names, texts, strict=True)
    ]
    return np.array(names, dtype=object)


def _keys(names: Array) -> Array:
    return np.array(list(map(folded, names)), dtype=object)


def same_names(table: pd.DataFrame, first: Array, second: Array) -> Array:
    names = _keys(_names(table, first))
    return (names == _keys(_names(table, second))) & (names != "")


def _differing(table: pd.DataFrame, first: Array, second: Array) -> list[Hashable]:
    """The columns in which some pair differs. One that numbers the rows differs in all."""
    return [
        label
        for label, column in table.items()
        if list(map(folded, column.iloc[first])) != list(map(folded, column.iloc[second]))
        and not (pd.api.types.is_integer_dtype(column) and (np.diff(column) == 1).all() and len(column) > 2)
    ]


def _without(layer: Features, is_repeat: Array) -> Features:
    assert layer.xy is not None and layer.attributes is not None and layer.rows is not None
    rows = np.unique(layer.rows[~is_repeat], return_inverse=True)[1]
    return replace(layer, xy=layer.xy[~is_repeat], attributes=layer.attributes[~is_repeat], rows=rows)


def _once(layers: list[Features], role: str, reads_columns: bool, counts_rows: bool) -> list[Features]:
    """Repeats are one facility, unless an option could read something in which they differ."""
    tables = [layer.attributes for layer in layers if layer.attributes is not None and layer.xy is not None]
    if not layers or len(tables) < len(layers) or not all(table.columns.is_unique for table in tables):
        return layers
    xy = np.vstack([np.asarray(layer.xy) for layer in layers])
    first = first_on_the_spot(xy)
    if not len(shared := np.flatnonzero(np.bincount(first)[first] > 1)):
        return layers
    table = pd.concat(tables, ignore_index=True)
    places = [(layer.name, own.index, k) for layer, own in zip(layers, tables, strict=True) for k in range(len(own))]
    names = _keys(_names(table, shared))
    first = shared[first_on_the_spot(xy[shared], names)]
    # The points of one multipoint share a row. With no name, twins may be meant, as with a backup.
    is_repeat = (first != shared) & (names != "")
    first, second = first[is_repeat], shared[is_repeat]
    if not len(second):
        return layers
    name, index, k = places[second[0]]
    found = (
        f"{name} has {counted(len(second), 'row')} with the name and the spot of an earlier one, such as "
        f"{_names(table, second[:1])[0][:60]!r} in {row_name(index, k)}"
    )
    differing = _differing(table, first, second) if reads_columns else []
    if differing or counts_rows:
        others = f", but another {listing(differing, 3)}" if differing else ""
        warn(f"{found}{others}. Each counts on its own in {role}; if they are one facility, make them one row.")
        return layers
    warn(f"{found}. Each facility counts once; to count such rows apart, give them different names.")
    ends = np.cumsum([len(own) for own in tables])[:-1]
    repeats = np.split(np.isin(np.arange(len(table)), second), ends)
    return [_without(layer, own) for layer, own in zip(layers, repeats, strict=True) if not own.all()]


def _warn_of_near_repeats(layer: Features) -> None:
    """A facility that was geocoded twice."""
    if layer.xy is None or layer.attributes is None or layer.crs is None or not columns_of_names(layer.attributes):
        return
    meters = _METERS_PER_DEGREE if layer.crs.is_geographic else layer.crs.axis_info[0].unit_conversion_factor
    apart, nearest = (own[:, 0] for own in cKDTree(layer.xy).query(layer.xy, [2]))
    near = np.flatnonzero((apart > 0) & (apart * meters < _NEAR_METERS))
    if len(near := near[same_names(layer.attributes, near, nearest[near])]):
        rows = listing([row_name(layer.attributes.index, k) for k in near.tolist()], 6)
        warn(
            f"{layer.name} has rows of one name within {_NEAR_METERS} m of each other ({rows}). Each counts on its "
            "own; if they are one facility, make them one row."
        )


def with_each_facility_once(inputs: Inputs, request: Request) -> Inputs:
    for layer in (*inputs.existing, *inputs.judged) if not isinstance(inputs.travel, CostMatrix) else ():
        _warn_of_near_repeats(layer)
    siting, service = request.siting, request.service
    arrays = (rules.values for rules in (service.capacity, request.cost, service.standards) if rules is not None)
    counts_rows = siting.counts_rows or any(values is not None for values in arrays)
    reads_columns = bool(request.source.tables.amounts)
    # A matrix has settled which its sites are.
    is_matrix = isinstance(inputs.travel, CostMatrix)
    return replace(
        inputs,
        existing=_once(
            inputs.existing, "--existing", reads_columns or "existing" in siting.reading_columns, counts_rows
        ),
        judged=_once(inputs.judged, "--centers", reads_columns, counts_rows),
        sites=inputs.sites
        if is_matrix
        else _once(inputs.sites, "--sites", reads_columns or "sites" in siting.reading_columns, counts_rows),
    )
