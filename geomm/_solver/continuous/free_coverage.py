"""`Coverage` for free centers: the discs that matter where they are few enough to list, and else squares of land."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import cycle, product

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous import discs
from geomm._solver.continuous.disc_sets import maximal_sets, rows_within
from geomm._solver.continuous.disc_sweep import fullest_discs, heaviest_disc
from geomm._solver.continuous.local.engines import engine_for, on_ground
from geomm._solver.continuous.local.starts import resize
from geomm._solver.continuous.moves import Mover, Parts
from geomm._solver.costs.rows import Rows
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import outline_of_points
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.column_generation import Relaxation, System
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Solution
from geomm._types import Array

# With k points to a disc, each point is in about this times k² of the discs that matter. So many can be listed.
_DISCS_PER_PAIR, _MOST_MEMBERS = 0.26, 2_000_000
# Up to so many close pairs of points, even the discs that hold them only just are listed.
_MOST_PAIRS = 20_000
# A square of this share of the radius is not split.
_SMALLEST_SQUARE = 2e-4
# One that is wider than this share of the radius is split if it has this share of the heaviest load.
_COARSE, _RIVAL = 0.15, 0.75
# Centers are scattered over each of these shares of the radius in turn: so many for each, up to so many memberships.
_SPREADS, _SCATTERED, _SCATTERED_MEMBERS = (0.6, 0.3, 0.15, 0.3, 0.08, 0.04, 0.02, 0.01), 40, 500_000
# The pairs of neighbors that a look for the heaviest disc may visit.
_MOST_SWEPT = 10_000_000
# Polishing more points than this takes longer than the search.
_MOST_POLISHED = 50_000


class FreeCoverage(Coverage):
    """A layout is points. A group is a square, or a cube: its middle, and half of its side.

    With backup, several centers may stand on one point. A column is used once, so each has as many copies.
    """

    hair, is_free = 1e-13, True

    def __init__(self, problem: Problem, resources: Resources) -> None:
        super().__init__(problem, resources)
        assert problem.domain is not None and problem.domain.scale is not None
        assert isinstance(problem.costs, Straight) and isinstance(self.costs, Straight)
        self.domain, self.scale = problem.domain, problem.domain.scale
        self._all, self._lines = problem.costs, self.costs
        self.doubt = self.domain.distortion
        self.precision = max(1e-7, 3 * self.domain.distortion)
        self._spreads = cycle(_SPREADS)
        self._listed: dict[bool, tuple[float, System, Array, bool]] = {}  # the latest: relaxed, and actual

    def _allowed(self, points: Array) -> Array:
        return self.domain.layout(points)[len(self.domain.fixed) :]

    def measured(self, layout: Array) -> Array:
        self.resources.measured(self._all)
        centers = np.vstack([self.domain.fixed, layout])
        return self._all.among(centers).ranked(np.arange(len(centers)), self.problem.backup)[0][:, -1]

    def near(self, spots: Array) -> Array:
        return self._allowed(self._all.spots[spots])

    def filled(self, layout: Array, n: int) -> Array:
        fixed = self.domain.fixed
        return layout if len(layout) == n else resize(self.domain, np.vstack([fixed, layout]), n)[len(fixed) :]

    def _copies(self, centers: Array) -> Array:
        return np.repeat(centers, self.problem.backup, axis=0)

    def without_repeats(self, layout: Array) -> Array:
        return layout if self.problem.backup > 1 else super().without_repeats(layout)

    def least_costs(self) -> Array:
        if self.domain.allowed is None:
            return np.zeros(len(self.weights))
        return self.measured(self._copies(self._allowed(self._all.spots)))

    def served_domain(self, is_served: Array) -> Domain:
        """With these spots alone as its demand."""
        points, ground = self._all.spots[is_served], self.domain.ground
        outline = outline_of_points(points, self.domain.curvature) if points.shape[1] == 2 and len(points) else None
        return replace(self.domain, points=points, demand=outline, ground=ground and ground.of_points(points))

    def _centered(self, layout: Array, is_served: Array) -> Array:
        """Each center in the middle of the served spots that count on it."""
        centers, backup = np.vstack([self.domain.fixed, layout]), self.problem.backup
        owners = self._all.among(centers).ranked(np.arange(len(centers)), backup)[1][is_served].ravel()
        parts = Parts(self._copies(self._all.spots[is_served]), owners, np.ones(len(owners)))
        self.resources.measured(self._all)
        return Mover(self.domain, self._all.metric).to_middles(centers, parts)[len(self.domain.fixed) :]

    def polished(self, layout: Array, radius: float) -> Array:
        # With fewer centers than the backup, the radius is infinite and no spot has its own.
        if radius == np.inf or len(self.weights) > _MOST_POLISHED:
            return layout
        if not (is_served := self.measured(layout) <= radius).any():
            return layout
        if self.problem.backup > 1:
            return self._centered(layout, is_served)
        domain, clock, centers = (
            self.served_domain(is_served),
            self.resources.clock,
            np.vstack([self.domain.fixed, layout]),
        )
        engine = engine_for(domain.on_sphere, len(centers), clock)
        found = on_ground(domain, Solution(*engine.polish(centers, tolerance=1e-11)), clock)
        self.resources.work += engine.work + 100 * len(domain.points)
        return found.centers[len(domain.fixed) :]

    def scatter(self, layout: Array, radius: float, kept: Array) -> bool:
        """Half of them are about the layout, and half all over the demand."""
        if not self.has_groups:
            return False
        rng, step = self.resources.rng, radius / self.scale.stretch
        count = int(
            np.clip(
                _SCATTERED_MEMBERS / 2 / self._crowds(radius).mean(), 4 * len(layout), _SCATTERED * len(layout) + 200
            )
        )
        anywhere = self._lines.spots[
            rng.choice(len(self._weights), count, p=np.sqrt(self._weights) / np.sqrt(self._weights).sum())
        ]
        bases = np.vstack([np.resize(layout, (count, layout.shape[1])), anywhere])
        spreads = np.repeat([next(self._spreads), _SPREADS[0]], count) * rng.random(2 * count)
        self._centers = None
        self._places_of(
            np.vstack([kept, self._allowed(bases + step * spreads[:, None] * rng.normal(size=bases.shape))])
        )
        return True

    def _whole(self) -> Array:
        # A center outside of the demand's box does no worse on the box, unless it is confined to land out there.
        points, allowed = self._lines.spots, self.domain.allowed
        points = points if allowed is None else np.vstack([points, allowed.edges[:, :2]])
        low, high = points.min(axis=0), points.max(axis=0)
        return np.append((low + high) / 2, 0.51 * (high - low).max() + self.blur.max() / self.scale.stretch + 1e-9)[
            None
        ]

    def _slack(self, groups: Array) -> Array:
        """From the middle to a corner, in the coordinates' unit."""
        return groups[:, -1] * math.sqrt(self.domain.dimensions) * (1 + 1e-9)

    def _parts(self, groups: Array) -> tuple[Array, Array]:
        can_split = groups[:, -1] * self.scale.stretch > _SMALLEST_SQUARE * self._reach
        corners = np.array([(*signs, -1) for signs in product((-1, 1), repeat=self.domain.dimensions)]) / 2
        parts = (groups[can_split, None] + groups[can_split, None, -1:] * corners).reshape(-1, groups.shape[1])
        to_land = np.linalg.norm(self._middles(parts) - parts[:, :-1], axis=1)
        return can_split, parts[to_land <= self._slack(parts) + 20 * self.domain.tolerance]

    def _middles(self, groups: Array) -> Array:
        return self._allowed(np.ascontiguousarray(groups[:, :-1]))

    def _about(self, points: Array, slack: Array, reach: float) -> Rows:
        columns, work = self._lines.columns_about(points, slack, reach)
        self.resources.work += work + 60 * len(points)
        return columns

    def _group_columns(self, groups: Array, reach: float) -> Rows:
        return self._about(np.ascontiguousarray(groups[:, :-1]), self._slack(groups) * self.scale.stretch, reach)

    def _columns(self, centers: Array, reach: float) -> Rows:
        return self._about(centers, np.zeros(len(centers)), reach)

    @cached_property
    def _lifted(self) -> tuple[Array, Array, cKDTree]:
        """The spots in order of x, their numbers, and a tree of them."""
        lifted = lift(self._lines.spots, self.domain.curvature)
        order = np.argsort(lifted[:, 0], kind="stable")
        return lifted[order], order.astype(np.int32), cKDTree(lifted)

    def _chord(self, radius: float, is_relaxed: bool) -> float:
        """On the sphere: no shorter than the radius, or no longer."""
        if is_relaxed:
            return self.domain.widened(self.scale.reach(radius + self.blur.max()).generous) * (1 + 1e-9)
        sure = self.scale.reach(radius).sure
        return max(sure * (1 - self.domain.doubt(sure)), 0.0)

    def _crowds(self, radius: float) -> Array:
        """How many spots lie within the radius of each of some."""
        lifted, _, tree = self._lifted
        return tree.query_ball_point(lifted[:: len(lifted) // 200 + 1], self._chord(radius, True), return_length=True)

    def can_list(self, radius: float) -> bool:
        lifted = self._lifted[0]
        if self.domain.dimensions == 3:
            return discs.candidates(self.domain, lifted, self._chord(radius, True), _MOST_PAIRS) is not None
        members = _DISCS_PER_PAIR * len(lifted) * np.square(self._crowds(radius)).mean()
        return bool(members * self.problem.backup <= _MOST_MEMBERS)

    def prepare(self, n: int, radius: float, reach: float) -> bool:
        self.has_groups = not self.can_list(radius)
        return super().prepare(n, radius, reach) if self.has_groups else True

    def prepare_squares(self, n: int, radius: float) -> bool:
        """As `prepare`, even where the discs could be listed."""
        self.has_groups = True
        return super().prepare(n, radius, np.inf)

    def slacks(self) -> Array:
        """By how much each square's costs are under those of its middle."""
        assert self._groups is not None
        return self._slack(self._groups.keys) * self.scale.stretch

    def wider_than(self, side: float, among: Array | bool) -> Array:
        """The places of the squares with a longer side."""
        assert self._groups is not None
        return np.flatnonzero((2 * self._groups.keys[:, -1] * self.scale.stretch > side) & among)

    def worth_splitting(self, relaxation: Relaxation, radius: float) -> Array:
        """Squares are cheap, so those that would take the place of the ones in use are split along with them."""
        used = super().worth_splitting(relaxation, radius)
        if not self.has_groups:
            return used
        return np.union1d(used, self.wider_than(_COARSE * radius, relaxation.loads > _RIVAL * relaxation.each))

    def _discs(self, chord: float, is_relaxed: bool) -> tuple[Array, bool]:
        """Lifted centers, and whether they hold all that any allowed one can."""
        domain, (lifted, _, tree) = self.domain, self._lifted
        # The points on a rim need room for rounding.
        inner = chord * (1 - 2 * discs.SLACK * (not is_relaxed))
        if (centers := discs.candidates(domain, lifted, inner, _MOST_PAIRS)) is None:
            centers = fullest_discs(lifted, chord, domain.curvature, 20 * len(lifted))
            allowed = centers if is_relaxed else lift(self._allowed(drop(centers, domain.curvature)), domain.curvature)
            return allowed, False
        if domain.allowed is None and not domain.curvature:
            # Two points may be exactly a diameter apart.
            ends = tree.data[tree.query_pairs(2 * chord, output_type="ndarray")]
            centers = np.vstack(
                [centers, ends[np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > 2 * inner].mean(axis=1)]
            )
        built = maximal_sets(centers, lifted, chord * (1 + discs.SLACK * is_relaxed), np.zeros(1, dtype=np.bool_))
        return centers if built is None else centers[built[1]], True

    def _listing(self, radius: float, is_relaxed: bool) -> tuple[System, Array, bool]:
        """The discs' system, their centers, and whether none is missing."""
        if is_relaxed not in self._listed or self._listed[is_relaxed][0] != radius:
            chord, (lifted, numbers, _) = self._chord(radius, is_relaxed), self._lifted
            centers, is_complete = self._discs(chord, is_relaxed)
            centers, chord = self._copies(centers), chord * (1 + discs.SLACK * is_relaxed)
            starts, members = rows_within(centers, lifted, chord, _MOST_MEMBERS)
            columns = Rows(starts, numbers[members], np.zeros(len(members)))
            system = self._system(columns, np.arange(len(centers)), radius, self.blur * is_relaxed)
            self._listed[is_relaxed] = (
                radius,
                system,
                drop(centers, self.domain.curvature, self.domain.dimensions),
                is_complete,
            )
            self.resources.work += 3 * len(members) + 60 * len(centers) + 100_000
        return self._listed[is_relaxed][1:]

    def relaxed(self, radius: float) -> System:
        return super().relaxed(radius) if self.has_groups else self._listing(radius, True)[0]

    def actual(self, radius: float, layout: Array) -> tuple[System, Array, Array] | None:
        if self.has_groups:
            if (found := super().actual(radius, layout)) is None or self.problem.backup == 1:
                return found
            # The layout's own columns come first, so that its centers have one each.
            system, centers, places = found
            order = np.append(places, self._copies(np.arange(len(centers))))
            return replace(system, which=system.which[order]), centers[order], np.arange(len(layout))
        system, centers, _ = self._listing(radius, False)
        columns = Rows.joined([self._columns(layout, radius), system.columns])
        return (
            replace(system, columns=columns, which=np.arange(len(columns.sizes))),
            np.vstack([layout, centers]),
            np.arange(len(layout)),
        )

    def with_exact_load(self, system: System, relaxation: Relaxation) -> Relaxation:
        if not relaxation.prices.any() or (not self.has_groups and self._listing(system.radius, True)[2]):
            return relaxation
        lifted, numbers, _ = self._lifted
        prices = relaxation.prices[numbers]
        pairs = np.count_nonzero(prices) * self._crowds(2 * system.radius).mean() * (prices > 0).mean()
        if self.has_groups and (pairs > _MOST_SWEPT or self.domain.dimensions == 3):
            return relaxation
        self.resources.work += int(pairs)
        chord = self._chord(system.radius, True)
        each = heaviest_disc(lifted[prices > 0], prices[prices > 0], chord, self.domain.curvature)
        # A square holds more than any of its discs, and a list of discs may lack one.
        return replace(relaxation, each=(min if self.has_groups else max)(each, relaxation.each))

    def exact_centers(self, system: System) -> Array | None:
        _, centers, is_complete = self._listing(system.radius, True)
        return self._allowed(centers) if is_complete and not self.blur.any() else None
