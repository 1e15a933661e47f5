"""From a goal to the model and the search that answer it."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, LargestShare, PlainGoal, SmallestRadius
from geomm._solver.choice.costs import HAIR, Groups
from geomm._solver.choice.deciding import Found, Model
from geomm._solver.choice.excess import Excess
from geomm._solver.choice.full_cover import FullCover
from geomm._solver.choice.layouts import distinct, filled
from geomm._solver.choice.lines import LinesToArea
from geomm._solver.choice.narrowing import Narrowing, fewest
from geomm._solver.choice.partial_cover import PartialCover
from geomm._solver.choice.paths import Stretches
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.choice.reduction import reduced
from geomm._solver.discrete.choosing import ROUNDING
from geomm._solver.problem import Bound, OutOfReach, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# The default work: some seconds, and more on a large network, up to a quarter of a minute or so many measurements.
_LEAST_WORK, _MORE_LAYOUTS, _MOST_WORK, _LEAST_LAYOUTS = 4e8, 45, 9e8, 30
# Among over so many candidates, the search begins on a sample, with this share of the work.
_MANY_CANDIDATES, _SAMPLE, _ON_SAMPLE = 100_000, 30_000, 0.75
_PARTS_PER_CENTER, _PROBES_PER_CENTER, _HARDEST_PER_CENTER = 10, 6, 9
# A good layout's radius, over that of a first one.
_GOOD_OVER_FIRST = 0.55
_FIRST_STRIDE = 0.66
_POLISHING_ROUNDS = 6
# Within this of the least possible radius, one spot decides it; the others are then evened out to this gap.
_AT_FLOOR, _EVEN_ENOUGH = 1.02, 0.05


@dataclass(frozen=True, eq=False)
class Choice:
    """All that the solver is given to choose among numbered candidates. It can be sent to another machine."""

    pool: Pool
    goal: PlainGoal[float]
    method: Method
    weights: Array  # of the spots
    start: Array  # new centers; there may be too few
    effort: float = 1.0

    @property
    def serves_all(self) -> bool:
        return self.goal.serves_all

    @property
    def usual_work(self) -> float:
        effort = self.pool.costs.effort
        return self.effort * max(min(_LEAST_WORK + _MORE_LAYOUTS * effort, _MOST_WORK), _LEAST_LAYOUTS * effort)


def _model(choice: Choice, share: float, means: Means) -> Model:
    return FullCover(choice.pool, means) if share == 1 else PartialCover(choice.pool, choice.weights, share, means)


def _promising(pool: Pool, parts: Groups, best: Found, means: Means) -> Pool:
    """The candidates that no other outdoes for a sample of the spots, such as those on main roads; and some others."""
    kept = best.layout
    probes = parts.leaders[: _PROBES_PER_CENTER * len(best.layout)]
    if (rows := means.rows(pool, probes, _GOOD_OVER_FIRST * best.radius)) is not None:
        found = reduced(rows, np.inf, len(pool.fixed), len(pool.centers))
        kept = np.append(kept, pool.centers[found.slots[:_SAMPLE]])
        means.work = means.work + found.work
    return pool.sampled(_SAMPLE // 3, kept, means.rng)


def _on_sample(choice: Choice, kind: type[FullCover], search: Narrowing, work: float) -> FullCover:
    """Improve the layout among some candidates, and prove what their best witnesses do among all."""
    pool, means = choice.pool, search.means
    spots, centers = pool.costs.shape[0], search.n + len(pool.fixed)
    parts = pool.costs.groups(means.rng.choice(spots, min(_PARTS_PER_CENTER * centers, spots), replace=False))
    with means.part(_ON_SAMPLE * work, _ON_SAMPLE):
        model = kind(_promising(pool, parts, search.best, means), means, parts=parts)
        rough = Narrowing(model, search.n, model.judged(search.best.layout), search.bound, means)
        rough.attempt(max(_FIRST_STRIDE * rough.best.radius, rough.bound.radius), work / 24, proving=True)
        rough.run(0.01, work)
    search.offer(rough.best)
    best = search.best
    witnesses = model.hardest(_HARDEST_PER_CENTER * centers)
    if (likely := model.bound_below(best.radius, rough.bound, best.layout, work / 30)).proof is not None:
        witnesses = distinct(np.append(likely.proof.points, witnesses))[: max(len(likely.proof.points), len(witnesses))]
    model = kind(pool, means, witnesses, parts)
    search.bound = model.bound_below(min(best.radius, 1.08 * likely.radius), search.bound, best.layout, work / 30)
    return model


def _evened(choice: Choice, model: FullCover, best: Found, floor: Bound, work: float, means: Means) -> Found:
    """No worse, and better for those who are not the worst served."""
    pool = choice.pool
    if best.radius > floor.radius * _AT_FLOOR or isinstance(pool.costs, Stretches | LinesToArea) or pool.costs.rank > 1:
        return model.polished(best, _POLISHING_ROUNDS if pool.costs.effort * _POLISHING_ROUNDS < work / 50 else 0)
    excess = Excess(pool.costs, pool.costs.nearest(pool.centers)[0], best.radius)
    model = FullCover(replace(pool, costs=excess).sampled(_SAMPLE, best.layout, means.rng), means)
    search = Narrowing(model, len(best.layout), model.judged(best.layout), Bound(), means)
    with means.part(work / 20, 0.05):
        search.run(_EVEN_ENOUGH, work)
    return Found(search.best.layout, best.radius)


def smallest_radius(
    choice: Choice, model: Model, best: Found, floor: Bound, share_of_work: float, means: Means
) -> Solution:
    n = len(best.layout)
    gap = choice.method.gap
    usual = share_of_work * choice.usual_work
    search, left = Narrowing(model, n, best, floor, means), usual
    search.reach_all(usual)
    if isinstance(model, FullCover) and len(choice.pool.candidates) > _MANY_CANDIDATES and not search.is_within(0):
        search.model = model = _on_sample(choice, type(model), search, usual)
        left = 0.0
    with means.part(left):
        search.run(gap or 0.0, usual)
    best = search.best
    if isinstance(model, FullCover) and not means.clock.expired():
        best = _evened(choice, model, best, floor, usual, means)
    best = model.judged(filled(choice.pool, best.layout, n, means))
    solution = Solution(best.layout, best.radius, search.bound, history=search.history)
    if search.is_within(gap or 0.0):
        solution.stop_reason = "optimal" if search.is_within(0) else "gap_proved"
    return solution


def _largest_share(choice: Choice, n: int, radius: float, means: Means) -> Solution:
    model = PartialCover(choice.pool, choice.weights, 1.0, means)
    layout = model.first(n, choice.start).layout
    work = choice.usual_work / 8
    share = model.served(layout, radius)
    most = model.served(choice.pool.candidates, radius)
    proof = None
    for turn in range(2 if means.clock.limit is None else 2**30):
        if share >= most - 3e-9 or means.clock.expired():
            break
        found = model.most(n, radius, layout, 1.0, work * (1 + turn), proving=True)
        if found.share > share:
            layout, share = found.layout, found.share
        if found.ceiling is not None and found.ceiling.most(n) < most:
            most, proof = found.ceiling.most(n), found.ceiling.proof
    solution = Solution(filled(choice.pool, layout, n, means), radius)
    if share >= 1 - ROUNDING:
        # All are served, so the radius may as well be small.
        whole = FullCover(choice.pool, means)
        solution = smallest_radius(choice, whole, whole.judged(solution.centers), whole.floor(), 0.1, means)
    return Solution(solution.centers, solution.radius, most_share=most, share_proof=proof)


def fewest_centers(
    choice: Choice, model: Model, radius: float, floor: Bound, means: Means, start: Found | None = None
) -> Solution:
    """Of those, the layout with a small radius."""
    with means.part(choice.usual_work, 0.8):
        found = fewest(model, radius, floor, choice.usual_work, means, start)
    solution = Solution(found.found.layout, found.found.radius)
    if len(solution.centers):
        solution = smallest_radius(choice, model, found.found, floor, 0.3, means)
    return replace(solution, stop_reason="completed", fewest=found.least, fewest_proof=found.proof)


def plainly(choice: Choice, means: Means) -> Solution:
    match choice.goal:
        case SmallestRadius(n, share):
            model = _model(choice, share, means)
            if (floor := model.floor()).radius == np.inf:
                raise OutOfReach(None if floor.proof is None else floor.proof.points)
            return smallest_radius(choice, model, model.first(n, choice.start), floor, 1.0, means)
        case FewestCenters(radius, share):
            model = _model(choice, share, means)
            return fewest_centers(choice, model, radius * (1 + HAIR), model.floor(), means)
        case LargestShare(n, radius):
            return _largest_share(choice, n, radius * (1 + HAIR), means)


def choose(choice: Choice, runner: Runner, clock: Clock) -> Solution:
    """The solution's centers are the numbers of the new ones, and its proofs' points those of spots."""
    means = Means(runner, clock, choice.method.seed)
    with clock.ticking():
        solution = plainly(choice, means)
    return replace(solution, evaluations=means.evaluations, work=means.work)
