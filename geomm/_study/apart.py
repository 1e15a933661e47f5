"""The least distance between centers."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._errors import InputError
from geomm._geo.metric import metric_of
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.names import positions
from geomm._receipt import note
from geomm._request.values import Quantity
from geomm._solver.costs.interface import Costs
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.straight import Straight
from geomm._solver.rules import Rules
from geomm._study.constraint import Constraint, Context, Numbering
from geomm._study.sizing import repeated
from geomm._wording import show_length


@dataclass(frozen=True, eq=False)
class Apart(Constraint):
    length: float
    unit: str | None
    # Where a matrix's sites have no coordinates: the lesser of the two costs between each pair, by their numbers.
    between: Costs | None = None

    @property
    def options(self) -> list[str]:
        return [f"--apart {show_length(self.length, self.unit)}"]

    def added_to(self, rules: Rules, numbering: Numbering) -> Rules:
        between = self.between or Straight(metric_of(numbering.frame), numbering.points, numbering.points, self.length)
        return replace(rules, apart=self.length, between=between)


def _between_sites(matrix: CostMatrix) -> Matrix:
    count, sites = len(matrix.sites), positions(matrix.demand.names, matrix.sites.names)
    if len(matrix.demand) != count or (sites < 0).any():
        raise InputError(
            f"--apart needs to know how far the sites are from each other, and {matrix.name} does not say. "
            "Give --sites with coordinates, or a square matrix with the same places on both sides."
        )
    first, second = sites[matrix.pairs[:, 0]].astype(np.int64), matrix.pairs[:, 1].astype(np.int64)
    keys, costs = np.append(first * count + second, second * count + first), np.tile(matrix.costs, 2)
    rising = np.argsort(costs)
    keys, least = np.unique(keys[rising], return_index=True)
    return Matrix.of_pairs(keys // count, keys % count, costs[rising[least]], (count, count))


def apart_of(asked: Quantity, context: Context) -> Apart:
    frame, siting, distance, inputs = context.frame, context.siting, context.distance, context.inputs
    if not isinstance(inputs.travel, CostMatrix) or (siting.sites is not None and siting.sites.is_located):
        if asked.is_time:
            raise InputError(f"--apart {asked.given} is a time, and it goes by the straight line. Give a distance.")
        return Apart(asked.in_unit(frame.meters_per_unit), frame.unit)
    between = _between_sites(inputs.travel)
    between = between if siting.sizes is None else repeated(between, len(siting.sizes), len(siting.sizes))
    note("--apart", "by the lesser cost between two sites, since they have no coordinates")
    return Apart(distance.in_unit(asked), distance.unit, between)
