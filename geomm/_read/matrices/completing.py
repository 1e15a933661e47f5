"""What a matrix among one set of places leaves unsaid: the other triangle, and each place's way to itself."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geomm._errors import warn
from geomm._read.matrices.cost_matrix import WITHOUT_AFFIXES, CostMatrix, Side
from geomm._read.matrices.names import are_numbers, positions
from geomm._receipt import note_more
from geomm._types import Array
from geomm._wording import counted

# Numbers may name the demand and the sites alike by chance. A pattern less likely than this is no chance.
_CHANCE = 0.01
# The fewest pairs that show a pattern, among places with names and among those with numbers.
_FEW, _FEW_OF_NUMBERS = 3, 6
# The way back differs from the way there by less than this share.
_ALIKE = 0.3
_MANY_ZEROS = 0.1


@dataclass(frozen=True, eq=False)
class _Square:
    """A matrix's pairs, with the places of both sides numbered together: first the demand, then the other sites."""

    site_places: Array
    starts: Array
    ends: Array
    is_shared: Array  # for each place, whether it is on both sides
    has_numbers: bool

    @classmethod
    def of(cls, matrix: CostMatrix) -> "_Square | None":
        """None unless the sides have most names in common."""
        demand, sites = matrix.demand, matrix.sites
        if not (demand.is_named and sites.is_named):
            return None
        names = sites.names
        places = positions(names, demand.names)
        if WITHOUT_AFFIXES in sites.aliases and len(sites) == len(demand) and (places < 0).all():
            # R heads the column of the place 101 with X101.
            plain = pd.Index(sites.facts[WITHOUT_AFFIXES].tolist(), dtype=object)
            if ((found := positions(plain, demand.names)) >= 0).all():
                names, places = plain, found
        shared = places[places >= 0]
        if 2 * len(shared) < min(len(demand), len(sites)) or len(set(shared)) < len(shared):
            return None
        places[places < 0] = len(demand) + np.arange(len(sites) - len(shared))
        is_shared = np.isin(np.arange(len(demand) + len(sites) - len(shared)), shared)
        return cls(places, matrix.pairs[:, 0], places[matrix.pairs[:, 1]], is_shared, are_numbers(names))

    @property
    def is_self(self) -> Array:
        return self.starts == self.ends

    def ways_back(self, which: Array) -> Array:
        """For each of these pairs, the position among them of its reverse, or -1."""
        starts, ends, count = self.starts[which].astype(np.int64), self.ends[which], len(self.is_shared)
        return pd.Index(starts * count + ends).get_indexer(ends * count + starts)


def _is_triangle(square: _Square, which: Array) -> bool:
    """Whether these pairs all run forward in some order of the places, and are enough to show that."""
    count = len(square.is_shared)
    starts, ends = square.starts[which], square.ends[which]
    whole, fewest = count * (count - 1) // 2, _FEW_OF_NUMBERS if square.has_numbers else _FEW
    inner = int(np.count_nonzero(square.is_shared[starts] & square.is_shared[ends]))
    is_sparse_triangle = inner >= fewest * (1 + square.has_numbers) and 2 * square.is_shared.sum() > count
    if len(starts) > whole or not (len(starts) == whole >= fewest or is_sparse_triangle):
        return False
    graph = coo_array((np.ones(len(starts), dtype=bool), (starts, ends)), shape=(count, count))
    return bool(connected_components(graph, connection="strong")[0] == count)


def _over_all_places(matrix: CostMatrix, square: _Square) -> tuple[Side, Side]:
    demand = matrix.demand.with_more(matrix.sites.names[square.site_places >= len(matrix.demand)].tolist())
    facts = matrix.sites.facts.reindex(range(len(matrix.sites))).set_axis(square.site_places)
    names = demand.names.rename(matrix.sites.names.name)
    return demand, replace(matrix.sites, names=names, facts=facts.reindex(range(len(demand))))


def mirrored(matrix: CostMatrix) -> CostMatrix:
    """One triangle stands for both, where the other is blank or all zeros."""
    if matrix.is_literal or (square := _Square.of(matrix)) is None:
        return matrix
    costs, count = matrix.costs, len(square.is_shared)
    if (square.is_self & np.isfinite(costs) & (costs > 0)).any() and square.has_numbers:
        return matrix
    is_given, whole = ~square.is_self, count * (count - 1) // 2
    is_padded = np.count_nonzero(is_given & (costs == 0)) >= whole >= _FEW_OF_NUMBERS / 2
    if is_padded:
        is_given &= costs != 0
    if not _is_triangle(square, is_given):
        return matrix
    if is_given.sum() == whole and not is_padded:
        note_more(matrix.name, "one triangle stands for both")
    else:
        warn(
            f"{matrix.name} has costs in one triangle only, so each is taken for the way back too. "
            "::none=blank reads the table as it stands."
        )
    is_kept = is_given | square.is_self
    pairs = np.column_stack([square.starts, square.ends]).astype(np.int32)
    demand, sites = _over_all_places(matrix, square)
    half = replace(matrix, demand=demand, sites=sites, pairs=pairs[is_kept], costs=costs[is_kept])
    return half.with_pairs(pairs[is_given, ::-1], costs[is_given])


def _numbers_are_the_same_places(square: _Square, costs: Array) -> bool:
    """By chance, the pairs of equal numbers would be as often missing as any, and the way back unlike the way there."""
    shared = int(square.is_shared.sum())
    is_inner = square.is_shared[square.starts] & square.is_shared[square.ends] & ~square.is_self & np.isfinite(costs)
    density = is_inner.sum() / max(shared * (shared - 1), 1)
    back = square.ways_back(is_inner)
    there, returning = costs[is_inner][back >= 0], costs[is_inner][back[back >= 0]]
    is_alike = np.abs(there - returning) <= _ALIKE * np.maximum(there, returning)
    is_symmetric = len(there) >= 2 * _FEW and is_alike.mean() > 0.9
    return bool(is_symmetric or (shared > _FEW and max(1 - density, 1 / shared) ** shared < _CHANCE))


def with_self_pairs(matrix: CostMatrix) -> CostMatrix:
    """A place serves itself at no cost, where the matrix gives no place another cost for that."""
    if matrix.is_literal or (square := _Square.of(matrix)) is None:
        return matrix
    is_open = square.is_self & np.isfinite(matrix.costs)
    # Where others reach themselves, a place that is said not to is one that the router could not find.
    is_told = square.is_self if is_open.any() else is_open
    lacking = np.setdiff1d(np.flatnonzero(square.is_shared), square.starts[is_told])
    if not len(lacking) or (matrix.costs[is_open] > 0).any():
        return matrix
    if 2 * square.is_shared.sum() <= min(len(matrix.demand), len(matrix.sites)):
        return matrix
    if square.has_numbers and not _numbers_are_the_same_places(square, matrix.costs):
        return matrix
    note_more(matrix.name, "a place serves itself at 0")
    columns = pd.Index(square.site_places).get_indexer(lacking)
    return matrix.with_pairs(np.column_stack([lacking, columns]), np.zeros(len(lacking)))


def is_symmetric(matrix: CostMatrix) -> bool:
    """Whether it makes no difference which side is the demand."""
    if (square := _Square.of(matrix)) is None or not square.is_shared.all():
        return False
    back = square.ways_back(np.ones(len(matrix.costs), dtype=bool))
    return bool((back >= 0).all() and np.allclose(matrix.costs, matrix.costs[back]))


def warn_of_zeros(matrix: CostMatrix) -> None:
    """A site stands in one zone, so it has about one zero. Some programs write 0 where they found no way."""
    is_zero = matrix.costs == 0
    zeros = int(is_zero.sum())
    if matrix.is_literal or not matrix.paths or not zeros:
        return
    is_crowded = np.bincount(matrix.pairs[is_zero, 0]).max() > 1 or np.bincount(matrix.pairs[is_zero, 1]).max() > 1
    if is_crowded and zeros > max(_MANY_ZEROS * len(is_zero), min(len(matrix.demand), len(matrix.sites))):
        warn(
            f"{matrix.name}: {counted(zeros, 'cost')} of {len(is_zero):,} are 0. If that means no way, give ::none=0; "
            "::none=blank confirms them."
        )
    elif is_crowded:
        note_more(matrix.name, f"0 is taken for a cost ({counted(zeros, 'pair')})")
