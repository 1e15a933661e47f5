"""Moving free centers until they meet the rules, where no layout among a sample of the land does.

    minimize   Σ (length / limit − 1)₊²  over the spots and the centers that they need
             + Σ (1 − length / apart)₊²  over the pairs of centers
             + Σ (length / unit)²        from each center to the allowed land
             + the number of centers that the limits on sets lack or have too many

L-BFGS finds a local minimum, and basin hopping leaves it: a center is taken away, and one is put where it is missed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.costs.straight import Straight, find_lengths, ranked_at
from geomm._solver.methods.assignment import Aim, Assigner
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem
from geomm._types import Array

# Lengths are drawn within their limits by the first share, and have to be within them by the second.
_AIMED, _KEPT = 1e-4, 1e-6
# A layout is settled in so many rounds of so many steps, while a round leaves less than this share of its misfit.
_ROUNDS, _STEPS, _PROGRESS = 12, 60, 0.9
# A hop that multiplies the misfit by more than this is taken with this chance. There are so many for each center.
_WORSE, _CHANCE, _HOPS = 1.5, 0.05, 60
# The work of the whole search, that of one step beside its spots, and that of fitting whole loads into a layout.
_WORK, _WORK_PER_STEP, _PACKING = 4e8, 30_000, 2e5
# The misfit of a layout that is too dear or has too little room, which no move of its centers can mend.
_HOPELESS = 1e20
# That of each center that a set lacks or has too many: as much as a spot that is a tenth beyond its limit.
_OFF_LIMIT = (0.1 / _KEPT) ** 2
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Fit:
    new: Array
    closed: Array  # the positions of the fixed centers that close
    misfit: float = np.inf
    missed: Array | None = None  # the points that are beyond their limits


class _Duty(NamedTuple):
    """The spots to serve. With capacities, each has a center of its own beside its nearest ones."""

    points: Array
    positions: Array
    limits: Array
    owners: Array | None


def limits_of(problem: Problem) -> Array | None:
    """How far each spot may be from its centers; None if the goal leaves that open."""
    aim, rules = Aim.of(problem.goal), problem.rules
    if aim.radius is None or not (aim.is_limit or isinstance(problem.goal, FewestCenters)):
        return None
    return np.full(len(problem.weights), aim.radius) if rules.standards is None else rules.standards


class _Fitter:
    def __init__(self, problem: Problem, resources: Resources) -> None:
        assert isinstance(problem.costs, Straight) and problem.domain is not None and problem.domain.scale is not None
        self.problem, self.resources, self.rng = problem, resources, resources.rng
        self.lines, self.metric, self.domain = problem.costs, problem.costs.metric, problem.domain
        self.rules = problem.rules
        self.is_counted = self.rules.is_counted and not isinstance(problem.goal, FewestCenters)
        self.limits = limits_of(problem)
        self.costs = np.zeros(len(self.domain.fixed)) if self.rules.opening is None else self.rules.opening
        # In the frame's units.
        stretch = problem.domain.scale.stretch
        self.unit = (self.rules.apart if self.limits is None else float(np.median(self.limits))) / stretch or 1.0
        self._far = self.lines.spots[:0]

    def _allowed(self, points: Array) -> Array:
        return self.domain.layout(points)[len(self.domain.fixed) :]

    def _centers(self, new: Array, closed: Array) -> Array:
        return np.vstack([np.delete(self.domain.fixed, closed, axis=0), new])

    def _cost(self, count: int, closed: Array) -> float:
        return float(np.delete(self.costs, closed).sum()) + count * self.rules.free_opening

    def _duty(self, new: Array, closed: Array) -> _Duty | None:
        """Those that this layout comes nearest to serving; None if it has no room for them."""
        problem, lines = self.problem, self.lines.among(centers := self._centers(new, closed))
        numbers, spots, owners = np.arange(len(centers)), np.arange(len(problem.weights)), None
        if self.limits is None:
            return _Duty(lines.spots[:0], np.empty((0, 3)), np.empty(0), None)
        limits, share = np.maximum(self.limits, 1e-300), Aim.of(problem.goal).share
        if problem.capacities is not None:
            room = np.append(np.delete(problem.capacities, closed), np.full(len(new), problem.free_capacity))
            table = np.minimum(lines.table(spots, numbers) / limits[:, None], _HOPELESS)
            assigner = Assigner(
                table, problem.weights, room, problem.is_split, _PACKING, self.resources.clock, problem.backup
            )
            assigned = assigner.least_radius(share)
            self.resources.work += assigner.work + 5 * table.size
            if assigned is None:
                return None
            spots, owners = assigned.spots, assigned.centers
        elif share < 1:
            order = np.argsort(lines.ranked(numbers, problem.backup)[0][:, -1] / limits, kind="stable")
            spots = order[: np.searchsorted(np.cumsum(problem.weights[order]), share * problem.weights.sum()) + 1]
        points, positions = lines.located(spots)
        if not isinstance(whole := problem.sites.costs, Straight) or not whole.is_continuous:
            return _Duty(points, positions, limits[spots], owners)
        far = whole.among(centers).farthest(numbers)
        self._far = np.vstack([whole.located(far.spots[far.costs >= 0])[0], self._far])[: _ROUNDS * len(centers)]
        points, positions = map(np.vstack, zip((points, positions), lines.located(self._far), strict=True))
        return _Duty(points, positions, np.full(len(points), limits[0]), None)

    def _misfit(self, new: Array, closed: Array, duty: _Duty, margin: float) -> tuple[float, Array, Array]:
        """And its slopes along the new centers' coordinates, and the points that are beyond their limits."""
        count, dimensions = new.shape
        nudged = (new + _NUDGE * self.unit * np.eye(dimensions)[:, None]).reshape(-1, dimensions)
        positions = self.metric.positions(np.vstack([self._centers(new, closed), nudged]))
        centers, nudged = np.split(positions, [len(positions) - len(nudged)])
        first, forces = len(centers) - count, np.zeros(centers.shape)
        self.resources.work += _WORK_PER_STEP + 30 * (len(duty.limits) + 10 * count)

        def pull(ends: Array, which: Array, lengths: Array, limits: Array | float, sign: float) -> Array:
            """Of each center toward its end, or with a negative sign away from it. Returns the squared excesses."""
            excess = np.maximum(sign * (lengths / limits - 1) + margin, 0) / margin
            rows, places = np.nonzero(excess)
            slopes = (2 * sign * excess / margin / limits / np.maximum(lengths, 1e-30))[rows, places]
            np.add.at(forces, which[rows, places], slopes[:, None] * (centers[which[rows, places]] - ends[rows]))
            return np.square(excess).sum(axis=1)

        beyond, misfit = np.zeros(len(duty.limits)), 0.0
        if len(beyond):
            lengths, which = ranked_at(self.metric, duty.positions, centers, self.problem.backup)
            if duty.owners is not None:
                owners, own = duty.owners[:, None].astype(np.int64), np.empty((len(beyond), 1))
                find_lengths(self.metric.ellipsoid, duty.positions, centers, owners, own)
                lengths, which = np.hstack([lengths, own]), np.hstack([which, owners])
            beyond = pull(duty.positions, which, lengths, duty.limits[:, None], 1.0)
        if self.rules.apart and count:
            lengths, which = ranked_at(self.metric, centers, centers, min(len(centers), 9))
            # A pair is met from both of its ends, each of which pushes the other.
            each = np.arange(len(centers))[:, None]
            lengths[(which == each) | (np.maximum(which, each) < first)] = 2 * self.rules.apart
            misfit = float(pull(centers, which, lengths, self.rules.apart, -1.0).sum()) / 2
        along = (nudged.reshape(dimensions, count, 3) - centers[first:]) / (_NUDGE * self.unit)
        return misfit + float(beyond.sum()), (along * forces[first:]).sum(axis=2).T, duty.points[beyond > 0]

    def _descended(self, new: Array, closed: Array, duty: _Duty) -> Array:
        from scipy.optimize import minimize

        def misfit(steps: Array) -> tuple[float, Array]:
            moved = new + stride * steps.reshape(new.shape)
            value, slopes, _ = self._misfit(moved, closed, duty, _AIMED)
            off = (moved - self._allowed(moved)) / (self.unit * _AIMED)
            return value + float(np.square(off).sum()), stride * (slopes + 2 * off / (self.unit * _AIMED)).ravel()

        stride, options = self.unit / 10, {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 1e-4}
        steps = minimize(misfit, np.zeros(new.size), (), "L-BFGS-B", True, options=options).x
        return self._allowed(new + stride * steps.reshape(new.shape))

    def _off_limits(self, new: Array, closed: Array) -> tuple[float, Array]:
        """The centers that sets lack or have too many, and places in the sets that lack some."""
        if self.rules.limits_among is None:
            return 0.0, new[:0]
        points = np.vstack(
            [self.domain.fixed, new, new[:0] if self.rules.due_places is None else self.rules.due_places]
        )
        is_open = np.arange(len(points)) < len(self.domain.fixed) + len(new)
        is_open[closed] = False
        off, wanted = 0.0, [new[:0]]
        for limit in self.rules.limits_among(points):
            count = int(is_open[limit.centers].sum())
            off += max(limit.least - count, count - limit.most, 0)
            wanted += [points[limit.centers]] * (count < limit.least)
        self.resources.work += _WORK_PER_STEP + 1000 * len(points)
        return off, np.vstack(wanted)

    def settled(self, new: Array, closed: Array) -> Fit:
        self.resources.work += _WORK_PER_STEP
        best, count = Fit(new, closed), len(self.domain.fixed) - len(closed) + len(new)
        if (excess := self._cost(len(new), closed) - self.rules.budget * (1 + 1e-12)) > 0:
            return Fit(new, closed, _HOPELESS * (2 + excess))
        for _ in range(_ROUNDS):
            if count < self.problem.backup or (duty := self._duty(new, closed)) is None:
                return best if best.misfit < np.inf else Fit(new, closed, _HOPELESS)
            misfit, _, missed = self._misfit(new, closed, duty, _KEPT)
            off, wanted = self._off_limits(new, closed)
            misfit, missed = misfit + off * _OFF_LIMIT, np.vstack([missed, wanted])
            if misfit >= _PROGRESS * best.misfit:
                break
            best = Fit(new, closed, misfit, missed)
            if not misfit or not len(new) or self.resources.is_spent:
                break
            new = self._descended(new, closed, duty)
        return best

    def _near(self, points: Array, count: int) -> Array:
        """No two are the same, or they could not be told which way to part."""
        spots = self.rng.choice(points, count)
        return self._allowed(spots + self.unit / 4 * self.rng.normal(size=spots.shape))

    def first(self, start: Array) -> Fit:
        """The dearest centers close."""
        free = self.rng.permutation(np.setdiff1d(self.problem.sites.fixed, self.rules.kept))
        closed = free[np.argsort(-self.costs[free], kind="stable")[: self.rules.close]]
        goal = self.problem.goal
        count = goal.n if self.is_counted and not isinstance(goal, FewestCenters) else len(start)
        while not self.is_counted and count and self._cost(count, closed) > self.rules.budget * (1 + 1e-12):
            count -= 1
        new = np.vstack([start, self._near(self.lines.spots, count)])[:count]
        return self.settled(self._allowed(new + _AIMED * self.unit * self.rng.normal(size=new.shape)), closed)

    def hopped(self, fit: Fit) -> Fit:
        """One center goes and one comes, be they new or existing. Where the count is open, one of the two may do."""
        rng, new, closed = self.rng, fit.new, fit.closed
        may_grow = not self.is_counted and self._cost(len(new) + 1, closed) <= self.rules.budget * (1 + 1e-12)
        wanted = self._near(fit.missed if fit.missed is not None and len(fit.missed) else self.lines.spots, 1)
        free = np.setdiff1d(self.problem.sites.fixed, np.append(self.rules.kept, closed))
        others = np.delete(new, rng.integers(len(new)), axis=0) if len(new) else new
        hops = [(np.vstack([others, wanted]), closed)] * 3 * bool(len(new))
        hops += [(np.vstack([new, wanted]), closed)] * may_grow + [(others, closed)] * (not self.is_counted)
        if len(closed):
            reopened = rng.permutation(closed)[1:]
            hops += [(new, np.append(reopened, rng.choice(free)))] * 2 if len(free) else []
            hops += [(others, reopened)] * (self.is_counted and len(new) > 0)
        if len(closed) < self.rules.close:
            hops.append((np.vstack([new, wanted]), np.append(closed, rng.choice(free))))
        return self.settled(*hops[rng.integers(len(hops))])


def fitted(problem: Problem, start: Array, resources: Resources) -> Fit | None:
    """A layout that meets the rules, if one is found. The start may have any number of centers."""
    fitter = _Fitter(problem, resources)
    with resources.part(_WORK, 0.6):
        fit = fitter.first(start)
        hops = 0
        while fit.misfit and not resources.is_spent and hops < _HOPS * max(len(fit.new) + len(fit.closed), 1):
            hops += 1
            if (other := fitter.hopped(fit)).misfit <= _WORSE * fit.misfit or resources.rng.random() < _CHANCE:
                fit = other
    return None if fit.misfit else fit
