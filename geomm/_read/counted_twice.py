"""Weighted rows that may hold the same people: years of one place, a county beside its wards, a total."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

from geomm._errors import listing, warn
from geomm._quoting import quoted
from geomm._read.cleaning import Features
from geomm._read.layer import row_name
from geomm._read.repeats import first_on_the_spot, same_names
from geomm._read.row_names import columns_of_names
from geomm._read.select import as_text
from geomm._read.totals import called_totals, likely_totals
from geomm._types import Array

# A feature with no area, such as a pin on a barracks, is given this little and lies in another by design.
_SPECK = 1e-9
# Of the extent of all points.
_CLOSE = 0.01
_MOST_SPELLED = 8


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
        codes, values = pd.factorize(as_text(column))
        if label != weight and len(values) <= (len(table) + 1) // 2 and (codes[first] != codes[second]).all():
            found[label] = len(values)
    return min(found, key=found.__getitem__, default=None)


def _warn_of_overlaps(features: Features, table: pd.DataFrame, weights: Array, weight: Hashable) -> bool:
    first, second = _on_each_other(features, weights > 0)
    if len(first) < len(table) / 4 and len((named := _repeated_by_name(features, table, weight))[0]):
        first, second = named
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
        remedy = f"keep one {column} ({listing(table[column].unique(), 5)}) with --select {quoted(f'{column}=VALUE')}"
    warn(
        f"{features.name}: {len(table.index[np.union1d(first, second)].unique()):,} rows lie on each other, such as "
        f"{row_name(table.index, first[0])} and {row_name(table.index, second[0])}, and {weight} is added up over all. "
        f"If they count the same people, {remedy}."
    )
    return True


def _repeated_by_name(features: Features, table: pd.DataFrame, weight: Hashable) -> tuple[Array, Array]:
    """Pairs of one name that are close, if many are: a place's point may move a little from year to year."""
    none = np.arange(0), np.arange(0)
    if features.xy is None or not (names := columns_of_names(table)):
        return none
    first = first_on_the_spot(pd.factorize(as_text(table[names[0]]))[0][:, None])
    apart = np.linalg.norm(features.xy - features.xy[first], axis=1)
    second = np.flatnonzero((first != np.arange(len(first))) & (apart < _CLOSE * np.ptp(features.xy, axis=0).max()))
    is_usual = len(second) >= len(table) / 4 and _parting_column(table, first[second], second, weight) is not None
    return (first[second], second) if is_usual else none


def _warn_of_sums(name: str, table: pd.DataFrame, weights: Array, weight: Hashable) -> None:
    """A total has a label, so a table of numbers alone has none."""
    if table.select_dtypes(["object", "string", "category"]).empty:
        return
    is_labeled = called_totals(table)
    # Such a row may also hold people who are in no other row.
    totals = np.flatnonzero(is_labeled & (weights > 1.5 * weights[~is_labeled].max(initial=0))).tolist()
    cause = "is called a total" if totals else "is the sum of other rows"
    if is_labeled.all() or not (totals := totals or likely_totals(weights)):
        return
    rows, names = listing([row_name(table.index, k) for k in totals], 5), columns_of_names(table)
    remedy = "--select and COLUMN!=VALUE"
    if names and len(totals) <= _MOST_SPELLED:
        remedy = " ".join(f'--select "{names[0]}!={own}"' for own in dict.fromkeys(table[names[0]].iloc[totals]))
    warn(f"{name}: {weight} in {rows} {cause}, and all are counted. Leave out every total, as with {remedy}.")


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
