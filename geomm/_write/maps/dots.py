"""The demand as dots: every point if a page can hold them, and else neighbors merged with all their people."""

from dataclasses import dataclass

import numpy as np

from geomm._plan.record import Record
from geomm._solver.geometry.tiles import groups
from geomm._types import Array
from geomm._write.maps.view import View

MOST_DOTS = 150_000
# The samples of an area are only worth showing while they are few.
_MOST_SAMPLES = 12_000


@dataclass(frozen=True, eq=False)
class Dots:
    """Those with more people come first, so that they hide no others."""

    shown: Array
    centers: Array  # -1 for one that is left out
    people: Array | None


def _merged(shown: Array, centers: Array, people: Array | None) -> Dots:
    weights = np.ones(len(shown)) if people is None else people
    _, first, label = np.unique(2 * groups(shown, MOST_DOTS * 2 // 3) + (centers < 0), True, True)
    sums = np.bincount(label, weights)
    return Dots(np.column_stack([np.bincount(label, weights * axis) / sums for axis in shown.T]), centers[first], sums)


def dots_of(record: Record, view: View) -> Dots | None:
    assignment, is_sampled = record.assignment, record.has_spread_demand
    if assignment is None or np.isnan(assignment.xy).any() or (is_sampled and len(assignment.xy) > _MOST_SAMPLES):
        return None
    dots = Dots(view.points(assignment.xy), assignment.cell, assignment.people)
    if assignment.parts is not None and dots.people is not None:
        # The parts of a point follow each other, with any that is left out last.
        is_new = (np.diff(dots.shown, axis=0) != 0).any(axis=1) | (np.diff(dots.centers < 0) != 0)
        first = np.flatnonzero(np.append(True, is_new))
        dots = Dots(dots.shown[first], dots.centers[first], np.add.reduceat(dots.people, first))
    if len(dots.shown) > MOST_DOTS:
        dots = _merged(dots.shown, dots.centers, dots.people)
    if dots.people is None:
        return dots
    order = np.argsort(-dots.people, kind="stable")
    return Dots(dots.shown[order], dots.centers[order], dots.people[order])
