"""Which lines of a layer join where they share a vertex: not a bridge and the road below it."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._read.roads.cells import key_of, texts
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import HAS_END_LEVELS, LEVELS, TaggedWays
from geomm._types import Array

_LEVEL = r"(?:node)?(?:z|z?lev|z?level|z?lvl|z?elev|elevation|grade|layer)(?:code|cod|co)?"
_END_WORDS = (
    ("f", "t"),
    ("from", "to"),
    ("fr", "to"),
    ("frm", "to"),
    ("start", "end"),
    ("begin", "end"),
    ("ref", "nref"),
)
# Lines of one level go on through a spot if the mean of their headings from it is shorter than this: for two lines,
# if they part at about a right angle or more.
_GOES_THROUGH = 0.75


def _end_columns(table: pd.DataFrame) -> tuple[Hashable, Hashable] | None:
    """As F_ELEV and T_ELEV, FromZlev and ToZlev, or level_from and level_to."""
    columns = {key_of(column): column for column in table.columns}
    for key, column in columns.items():
        for first, last in _END_WORDS:
            if match := re.fullmatch(f"{first}({_LEVEL})|({_LEVEL}){first}", key):
                twin = last + match[1] if match[1] else match[2] + last
                if twin in columns:
                    return column, columns[twin]
    return None


def _level(text: str) -> float:
    if re.fullmatch(r"[a-z]", text):
        # New York's street layer has letters, with M on the ground.
        return ord(text) - ord("m")
    return round(float(text.replace(",", "."))) if re.fullmatch(r"-?\d+([.,]\d+)?", text) else 0


def with_end_levels(ways: TaggedWays, table: pd.DataFrame, reading: Reading) -> TaggedWays:
    if (columns := _end_columns(table)) is None:
        return ways
    reading.inferences.append(f"levels from {columns[0]}, {columns[1]}")
    levels = {}
    for name, column in zip(LEVELS, columns, strict=True):
        words = texts(table[column]).cat
        levels[name] = np.array([*map(_level, words.categories), 0], dtype=np.float32)[words.codes]
    return replace(ways, stated=ways.stated.assign(**levels, **{HAS_END_LEVELS: True}))


def vertex_levels(ways: TaggedWays) -> Array:
    """NaN along a ramp from one level to another."""
    first, last = ways.pair(LEVELS).T
    levels = np.repeat(np.where(first == last, first, np.nan), ways.sizes)
    levels[ways.ends] = ways.pair(LEVELS)
    return levels


def _passes_over(ways: TaggedWays, spots: Array, levels: Array) -> Array:
    """For each vertex, whether its level goes on through its spot while another level does so too.

    Anywhere else lines of two levels join, as where a bridge lands.
    """
    shared = np.flatnonzero(np.isin(spots, spots[levels != 0]))
    points, owners = ways.xy @ [1, 1j], np.searchsorted(ways.starts, shared, side="right") - 1
    is_first, is_last = (shared == ends[owners] for ends in ways.ends.T)
    arms = points[np.where(is_last, shared - 1, shared + 1)] - points[shared]
    headings = np.where(is_first | is_last, arms / np.maximum(np.abs(arms), 1e-300), 0)
    group, pairs = pd.MultiIndex.from_arrays([spots[shared], levels[shared]]).factorize()
    mean = np.hypot(np.bincount(group, headings.real), np.bincount(group, headings.imag)) / np.bincount(group)
    goes_through, spot = mean < _GOES_THROUGH, pd.factorize(pairs.get_level_values(0))[0]
    is_crossing = np.bincount(spot, goes_through)[spot] > 1
    passes = np.zeros(len(spots), dtype=bool)
    passes[shared] = is_crossing[group]
    return passes


def joined_by_level(ways: TaggedWays) -> TaggedWays:
    """The ways with one id for the vertices that are at one spot and join there."""
    spots = pd.factorize(np.ascontiguousarray(ways.xy + 0.0).view(np.complex128).ravel())[0]
    if not ways.pair(LEVELS).any():
        return replace(ways, ids=spots)
    levels = vertex_levels(ways)
    if not ways.flag(HAS_END_LEVELS).any():
        levels = np.where(_passes_over(ways, spots, levels), levels, 0)
    apart = np.flatnonzero(levels != 0)
    # No two vertices along ramps are known to be on one level.
    own = np.where(np.isnan(levels[apart]), 0.5 + apart, levels[apart])
    ids = spots.copy()
    ids[apart] = spots.max() + 1 + pd.factorize(spots[apart] + 1j * own)[0]
    return replace(ways, ids=ids)
