"""Several matrices as one: batches of rows, of columns or of pairs."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.matrices.cost_matrix import CostMatrix, Side, without_repeats
from geomm._read.matrices.names import positions
from geomm._read.matrices.size import check_count
from geomm._receipt import note_more, receipt, record
from geomm._request.money import is_same_currency
from geomm._types import Array


def _identities(side: Side) -> pd.Index | None:
    """What tells a place in one batch from those in another: its name, or else where it is."""
    if side.is_named:
        return side.names
    if (xy := side.xy) is None:
        return None
    spots = pd.Series([f"{x:.6f},{y:.6f}" for x, y in xy.tolist()])
    return pd.Index(spots + "/" + spots.groupby(spots).cumcount().astype(str), dtype=object)


def _overlap(first: Side, second: Side) -> float:
    own, other = _identities(first), _identities(second)
    return 0.0 if own is None or other is None else len(own.intersection(other)) / len(own.union(other))


def _aligned(piece: CostMatrix, first: CostMatrix) -> CostMatrix:
    """The same way round as the first."""
    ends, first_ends = ((matrix.demand.names.name, matrix.sites.names.name) for matrix in (piece, first))
    if not piece.may_turn or (ends == first_ends and any(ends)):
        return piece
    if ends == first_ends[::-1] and all(ends):
        return piece.turned()
    straight = _overlap(piece.demand, first.demand) + _overlap(piece.sites, first.sites)
    crossed = _overlap(piece.demand, first.sites) + _overlap(piece.sites, first.demand)
    return piece.turned() if crossed > straight else piece


def _by_identity(identities: list[pd.Index]) -> tuple[pd.Index, list[Array]]:
    known, places = identities[0], [np.arange(len(identities[0]))]
    for own in identities[1:]:
        found = known.get_indexer(own)
        # Another spelling counts only if it accounts for the whole batch.
        if (found < 0).any() and (loose := positions(own, known)).min() >= 0 and len(set(loose)) == len(own):
            found = loose
        is_new = found < 0
        found[is_new] = len(known) + np.arange(is_new.sum())
        known = known.append(own[is_new])
        places.append(found)
    return known.rename(identities[0].name), places


def _joined_side(sides: list[Side], others: list[Side], name: str) -> tuple[Side, list[Array]]:
    """The side of the whole, and where each batch's places are in it. `others` are the batches' other sides."""
    identities = [own for side in sides if (own := _identities(side)) is not None]
    lengths = [len(side) for side in sides]
    if len(identities) == len(sides) and len({side.is_named for side in sides}) == 1:
        names, places = _by_identity(identities)
    elif not identities and all(_overlap(other, others[0]) == 1 for other in others):
        places = np.split(np.arange(sum(lengths)), np.cumsum(lengths)[:-1])
    elif not identities and len(set(lengths)) == 1 and all(_identities(other) is not None for other in others):
        places = [np.arange(lengths[0])] * len(sides)
    else:
        raise InputError(f"{name} cannot be joined, for want of names. Name the rows and the columns of each.")
    count = max(int(own.max()) for own in places) + 1
    facts = [side.facts.reindex(range(len(side))).set_axis(own) for side, own in zip(sides, places, strict=True)]
    whole = replace(
        sides[0],
        names=names if sides[0].is_named else Side.numbered(count).names.rename(sides[0].names.name),
        facts=pd.concat(facts).groupby(level=0).first().reindex(range(count)),
    )
    return whole, places


def _name_of_all(pieces: list[CostMatrix]) -> str:
    names = dict.fromkeys(piece.name for piece in pieces)
    return listing(names, 2 if len(names) == 2 else 1)


@contextlib.contextmanager
def one_receipt(pieces: list[CostMatrix]) -> Iterator[None]:
    """Say once what is noted of several batches while they are read into this list."""
    with receipt() as lines:
        yield
    names = dict.fromkeys(piece.name for piece in pieces)
    inferences: dict[str, list[str]] = {}
    for line in lines:
        name = next((name for name in names if line.startswith(f"{name}: ")), None)
        if name is None or len(names) == 1 or line.endswith("."):
            record(line)
            continue
        for inference in line.removeprefix(f"{name}: ").split("; "):
            # How many pairs of each batch have a mark is of no interest.
            inferences.setdefault(re.sub(r" \([\d,]+ pairs?\)$", "", inference), []).append(name)
    for inference, owners in sorted(inferences.items(), key=lambda said: len(said[1]) == len(names)):
        note_more(_name_of_all(pieces) if len(owners) == len(names) else listing(owners, 2), inference)


def joined(pieces: list[CostMatrix]) -> CostMatrix:
    if len(pieces) == 1:
        return pieces[0]
    name = _name_of_all(pieces)
    check_count(sum(int(np.isfinite(piece.costs).sum()) for piece in pieces), name)
    first = min(pieces, key=lambda piece: piece.may_turn)
    if (other := next((piece for piece in pieces if piece.unit != first.unit), None)) is not None:
        raise InputError(
            f"{first.name} and {other.name} are not both in times, both in lengths, or both without a unit. "
            "Give each file its ::unit=."
        )
    if first.currency and any(
        not is_same_currency(first.currency, piece.currency or first.currency) for piece in pieces
    ):
        raise InputError(f"{name} are in different currencies. Convert them to one.")
    pieces = [_aligned(piece, first) for piece in pieces]
    ends = [piece.demand for piece in pieces], [piece.sites for piece in pieces]
    (demand, rows), (sites, columns) = _joined_side(*ends, name), _joined_side(ends[1], ends[0], name)
    pairs = np.vstack(
        [
            np.column_stack([rows[k][piece.pairs[:, 0]], columns[k][piece.pairs[:, 1]]])
            for k, piece in enumerate(pieces)
        ],
        dtype=np.int32,
    )
    costs = np.concatenate([piece.costs for piece in pieces])
    is_kept, clash = without_repeats(pairs, costs)
    if clash is not None:
        raise InputError(
            f"{name} give {demand.names[pairs[clash, 0]]} and {sites.names[pairs[clash, 1]]} two different costs. "
            "Matrices that are given together are joined, so keep each pair in one of them."
        )
    note_more(name, "joined")
    doubts = tuple(doubt for piece in pieces for doubt in piece.doubts)
    whole = replace(first, name=name, demand=demand, sites=sites, pairs=pairs, costs=costs, doubts=doubts)
    paths = tuple(path for piece in pieces for path in piece.paths)
    return replace(whole, paths=paths, is_literal=any(piece.is_literal for piece in pieces)).keeping(is_kept)
