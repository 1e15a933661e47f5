"""What tools/verify_proof.py needs to check a plan's bounds. docs/proof.md lists the arrays; their names are format."""

import numpy as np

from geomm._geo.travel.cost_grid import CostGrid
from geomm._geo.travel.roadmap import Roadmap
from geomm._objectives import objective_of
from geomm._solver.costs.graph import Paths
from geomm._solver.costs.interface import ANY_COST, Costs
from geomm._solver.costs.rows import starts_of
from geomm._solver.fixed_charge.task import count_of
from geomm._solver.problem import Problem, Proof
from geomm._study.distances.sight import LineOfSight
from geomm._study.question import Question
from geomm._study.travel.travel import Travel
from geomm._types import Array

# A bound with no proof points of its own gets all of the demand instead, if that has no more than so many.
_MOST_POINTS = 5000
# The most costs of a matrix that are kept for one proof, at 12 bytes each.
_MOST_COSTS = 1_000_000


def _whole_demand(question: Question) -> Proof | None:
    problem = question.problem
    is_exact = problem.blur == 0 and not problem.sites.costs.is_continuous
    if not is_exact or len(problem.weights) > _MOST_POINTS:
        return None
    return Proof(np.arange(len(problem.weights)), weights=problem.weights / problem.weights.sum())


def _nearest_sites(question: Question, costs: Costs, spots: Array) -> tuple[Array, Array]:
    """Of a matrix, by rising cost. A row that has too few is filled with a cost of inf."""
    sites = question.problem.sites
    width = min(len(sites.centers), max(_MOST_COSTS // len(spots), 1))
    rows = costs.rows(spots, np.full(len(spots), ANY_COST), sites.slots, width, np.zeros(1, dtype=np.bool_))[0]
    is_used = np.arange(width) < rows.sizes[:, None]
    numbers, table = np.zeros(is_used.shape, dtype=np.int32), np.full(is_used.shape, np.inf)
    numbers[is_used], table[is_used] = sites.centers[rows.slots], rows.costs
    return numbers, table


def _about_points(question: Question, proof: Proof) -> dict[str, Array]:
    arrays = {"xy": question.spots_xy(proof.points), **proof.columns}
    if isinstance(question.study.distance, Travel):
        # A weight belongs to one of the demand's points. Without one, a spot may be anywhere along a road.
        costs = question.problem.sites.costs if proof.weights is None else question.problem.costs
        arrays["nodes"], arrays["costs"] = (
            costs.connectors_of(proof.points)
            if isinstance(costs, Paths)
            else _nearest_sites(question, costs, proof.points)
        )
    if (standards := question.problem.rules.standards) is not None:
        arrays["standard"] = standards[proof.points.astype(np.int64)]
    return arrays


def _exits(travel: Travel) -> dict[str, Array]:
    """The arcs from given centers and sites onto the network. Their nodes are numbered after the network's own."""
    surface, arcs = travel.surface, travel.paths.graph.outward
    assert isinstance(surface, Roadmap | CostGrid)
    first = surface.node_count if isinstance(surface, Roadmap) else len(surface.pixels)
    tails = np.repeat(np.arange(first, arcs.nodes), np.diff(arcs.starts[first:]))
    own = slice(arcs.starts[first], None)
    return {"exit_nodes": np.column_stack([tails, arcs.heads[own]]), "exit_costs": arcs.costs[own].copy()}


def _about_sites(question: Question) -> dict[str, Array]:
    """The existing centers come first."""
    problem, distance = question.problem, question.study.distance
    arrays = {}
    if isinstance(distance, Travel):
        arrays["nodes"] = problem.sites.centers.astype(np.int32)
        if distance.surface is not None:
            arrays |= _exits(distance)
    elif question.sites is not None:
        arrays["xy"] = np.vstack([question.study.siting.existing.xy, question.sites.xy])
    if problem.capacities is not None:
        capacities = problem.capacities[problem.sites.centers]
        if problem.free_capacity is not None:
            capacities = np.append(capacities, problem.free_capacity)
        arrays |= {"capacities": capacities / problem.weights.sum(), "is_split": np.array([problem.is_split])}
    return arrays


def _about_rules(problem: Problem, rate: float | None) -> dict[str, Array]:
    """A site is known by its place among all of them. To leave out the spacing only relaxes the question."""
    rules, sites = problem.rules, problem.sites
    sets = [slots[slots >= 0] for slots in (sites.slots[limit.centers] for limit in rules.limits)]
    arrays = {
        "existing": len(sites.fixed),
        "n": count_of(problem),
        "close": rules.close,
        "kept": rules.kept,
        "budget": rules.budget,
        "opening": None if rules.opening is None else rules.opening[sites.centers],
        "ranges": None if rules.ranges is None else rules.ranges[sites.centers],
        "rate": None if rate is None else rate * problem.weights.sum(),
        "limit_sites": np.concatenate([sites.slots[:0], *sets]),
        "limit_starts": starts_of(np.array([len(slots) for slots in sets], dtype=np.int64)),
        "limit_counts": np.reshape([(limit.least, limit.most) for limit in rules.limits], (-1, 2)),
    }
    return {key: np.asarray(values) for key, values in arrays.items() if values is not None}


def certificate_of(question: Question, proofs: dict[str, Proof | None], of_trees: list[str]) -> dict[str, Array]:
    """Of the question before any center closed. `proofs` has an entry for each bound, and a tree raised some.

    Where the geometry alone decides, the layers are enough.
    """
    problem = question.problem
    has_rules = not problem.is_sample and not problem.rules.is_count
    is_in_sight = isinstance(question.study.distance, LineOfSight)
    if question.study.distance.unit == "dB":
        # The checker has no model of the path loss.
        return {}
    if not proofs or (problem.is_sample and problem.is_plain) or (is_in_sight and not has_rules):
        return {}
    rate = objective_of(question).yardstick(question).rate
    groups = {"sites": _about_sites(question), "rules": _about_rules(problem, rate) if has_rules else {}}
    for name, own in proofs.items():
        if (proof := own if own is not None and len(own.points) else _whole_demand(question)) is not None:
            groups[name] = _about_points(question, proof) | ({"is_of_tree": np.array(True)} if name in of_trees else {})
    return {f"{name}_{key}": values for name, arrays in groups.items() for key, values in arrays.items()}
