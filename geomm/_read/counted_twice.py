"""Weighted rows that may hold the same people: years of one place, a county beside its wards, a total."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

from geomm._errors import listing, warn
from geomm._read.cleaning import Features
from geomm._read.layer import row_name
from geomm._read.repeats import first_on_the_spot, same_names
from geomm._read.row_names import columns_of_names, names_of
from geomm._read.totals import likely_totals
from geomm._types import Array

# A feature with no area, such as a pin on a barracks, is given this little and lies in another by design.
_SPECK = 1e-9


def _on_each_other(features: Features, counts: Array) -> tuple[Array, Array]:
    """Pairs of parts of different features, among those that `counts`."""
    assert features.rows is not None
    kept, rows = np.flatnonzero(counts), features.rows[counts]
    if features.xy is not None:
        outer, inner = first_on_the_spot(features.xy[kept]), np.arange(len(kept))
    else:
        assert features.polygons is not None
        polygons = features.polygons[kept]
        outer, inner = shapely.STRtree(shapely.point_on_surface(polygons)).query(polygons, predicate="contains")
        # Borders that were drawn apart leave slivers of a feature in its neighbors.
        areas = shapely.area(polygons)
        covered = np.isin(np.arange(len(kept)), inner[rows[outer] != rows[inner]])
        is_much = (np.bincount(rows, areas * covered) > np.bincount(rows, areas) / 10)[rows[inner]]
        is_much &= np.minimum(areas[inner], areas[outer]) > _SPECK * np.maximum(areas[inner], areas[outer])
        outer, inner = outer[is_much], inner[is_much]
    are_two = rows[outer] != rows[inner]
    return kept[outer[are_two]], kept[inner[are_two]]


def _parting_column(table: pd.DataFrame, first: Array, second: Array, weight: Hashable) -> Hashable | None:
    """That with the fewest values among those that tell the two of each pair apart, as the year or the level."""
    found = {}
    for label, column in table.items():
        codes, values = pd.factorize(column.astype(str))
        if label != weight and len(values) <= (len(table) + 1) // 2 and (codes[first] != codes[second]).all():
            found[label] = len(values)
    return min(found, key=found.__getitem__, default=None)


def _warn_of_overlaps(features: Features, table: pd.DataFrame, weights: Array, weight: Hashable) -> bool:
    first, second = _on_each_other(features, weights > 0)
    if not len(first):
        return False
    column = _parting_column(table, first, second, weight)
    # Households share the point of their postcode, so for points it takes more than one spot.
    if features.xy is not None and (column is None or len(second) < len(table) / 4):
        are_alike = same_names(table, first, second)
        if not are_alike.any():
            return False
        first, second = first[are_alike], second[are_alike]
    remedy = "keep one of them, with --select COLUMN=VALUE"
    if column is not None:
        remedy = f"keep one {column} ({listing(table[column].unique(), 5)}) with --select {column}=VALUE"
    warn(
        f"{features.name}: {len(table.index[np.union1d(first, second)].unique()):,} rows lie on each other, such as "
        f"{row_name(table.index, first[0])} and {row_name(table.index, second[0])}, and {weight} is added up over all. "
        f"If they count the same people, {remedy}."
    )
    return True


def _warn_of_sums(name: str, table: pd.DataFrame, weights: Array, weight: Hashable) -> None:
    if not (totals := likely_totals(weights)):
        return
    rows, names = listing([row_name(table.index, k) for k in totals], 5), columns_of_names(table)
    example = f"{names[0]}!={names_of(table.iloc[totals[:1]], table)[0]}" if names else "COLUMN!=VALUE"
    warn(
        f"{name}: {weight} in {rows} is the sum of other rows, and all are counted. "
        f'If such a row is a total, leave it out, as with --select "{example}".'
    )


def warn_if_counted_twice(features: Features, weights: Array, weight: Hashable) -> None:
    """`weights` has each part's whole feature's, from the column `weight`."""
    table = features.attributes
    assert table is not None
    is_located = features.rows is not None and (features.xy is not None or features.polygons is not None)
    if is_located and _warn_of_overlaps(features, table, weights, weight):
        return
    rows = np.arange(len(table)) if features.rows is None else np.unique(features.rows, return_index=True)[1]
    rows = rows[weights[rows] > 0]
    _warn_of_sums(features.name, table.iloc[rows], weights[rows], weight)
