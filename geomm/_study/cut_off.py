"""Saying which demand no center reaches at all."""

import math

import numpy as np

from geomm._errors import listing
from geomm._study.demand import Sample
from geomm._types import Array
from geomm._wording import counted


def some_names(sample: Sample, spots: Array) -> str:
    return listing([sample.places.name_of(k) for k in spots[:4].tolist()]) + (" and others" if len(spots) > 4 else "")


def cut_off(sample: Sample, costs: Array, backup: int = 1) -> str:
    spots = np.flatnonzero(np.isinf(costs))
    people = ""
    if sample.are_people and sample.weights is not None:
        people = f" with {sample.weights[spots].sum():,.0f} people"
    names = some_names(sample, spots)
    by = f" by {backup} centers" if backup > 1 else ""
    return f"{counted(len(spots), 'point')} of the demand{people} cannot be reached{by}: {names}"


def reachable_share(sample: Sample, costs: Array, radius: float) -> float:
    """Rounded down, so that it can be asked for."""
    share = np.average((costs <= radius) & np.isfinite(costs), weights=sample.weights)
    return math.floor(share * 1e4) / 1e4
