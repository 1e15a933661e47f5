"""A quota as limits on sets of centers, and the sums that show when no layout can keep it."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from geomm._errors import InfeasibleError, InputError, listing
from geomm._geo.polygons import only_polygons
from geomm._receipt import note
from geomm._request.quota import Quota
from geomm._solver.rules import Rules, SetLimit
from geomm._study.constraint import Choice, Constraint, Context, Numbering
from geomm._study.demand import AreaDemand, Demand
from geomm._study.districts import NOWHERE, Districts, districts_of
from geomm._study.siting import FAR_LAND, Siting
from geomm._types import Array
from geomm._wording import counted

# In tolerances of the outlines: a free center this near a border may be nudged across it.
_MARGIN = 10
# A district with a least has so many places in the sample, on its edge and inside it, and more for each center.
_PLACES, _PER_CENTER = 6, 3
# A district that has less than this share of itself and of a region in common with it is only its neighbor.
_SLIVER = 1e-3


def _sets(districts: Array, centers: Array, count: int) -> list[Array]:
    """The centers of each district."""
    order = np.argsort(districts, kind="stable")
    return np.split(centers[order], np.searchsorted(districts[order], np.arange(count)))[1:]


def _limits_among(districts: Districts, points: Array) -> tuple[SetLimit, ...]:
    """The existing centers come first. A place on a border counts toward each side's most, and toward no least."""
    outlines, old, count = districts.outlines, len(districts.of_existing), len(districts.names)
    assert outlines is not None
    near, place = outlines.near(points[old:], _MARGIN * outlines.tolerance)
    is_inside = ~np.isin(place, outlines.near(points[old:], _MARGIN * outlines.tolerance, of_edges=True)[1])
    maybe, surely = (
        _sets(np.append(districts.of_existing, near[some]), np.append(np.arange(old), old + place[some]), count)
        for some in (slice(None), is_inside)
    )
    return (
        *(SetLimit(own, least=int(least)) for own, least in zip(surely, districts.least, strict=True) if least),
        *(SetLimit(own, most=most) for own, most in zip(maybe, districts.most, strict=True) if most < np.inf),
    )


def _places_on(land: shapely.Geometry, count: int) -> Array:
    """Around its edge, which is nearest to the demand outside it, and on the way from there to a point inside."""
    edge = shapely.get_coordinates(land.boundary.interpolate(np.arange(count) / count, normalized=True))
    inner = shapely.get_coordinates(shapely.point_on_surface(land))
    between = (edge + inner) / 2
    return np.vstack([inner, edge, between[shapely.contains_xy(land, *between.T)]])


@dataclass(frozen=True, eq=False)
class Quotas(Constraint):
    asked: Quota  # without its data
    districts: Districts

    @property
    def options(self) -> list[str]:
        given = {"--at-least": self.asked.at_least, "--at-most": self.asked.at_most}
        return [f"{option} {value!r}" for option, value in given.items() if value is not None]

    @property
    def least_new(self) -> int:
        return int(self.districts.least.sum())

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.districts.paths

    def _named(self, which: Array) -> str:
        return listing((repr(self.districts.names[k]) for k in np.flatnonzero(which)), 4)

    def _land(self, district: int, siting: Siting) -> shapely.Geometry:
        """Where a free center is sure to count in it."""
        outlines = self.districts.outlines
        assert outlines is not None
        land = outlines.land_of(district)
        land = land if siting.allowed is None else only_polygons(shapely.intersection(land, siting.allowed))
        return shapely.buffer(land, -2 * _MARGIN * outlines.tolerance, quad_segs=1)

    def _room(self, choice: Choice) -> Array:
        """How many new centers each district has places for."""
        districts = self.districts
        if choice.sites is not None:
            return districts.tally(districts.of(choice.sites))
        room = np.full(len(districts.names), np.inf)
        for district in np.flatnonzero(districts.least).tolist():
            room[district] = 0 if self._land(district, choice.siting).is_empty else np.inf
        return room

    def _room_outside(self, choice: Choice) -> float:
        districts, allowed = self.districts, choice.siting.allowed
        if choice.sites is not None:
            return int((districts.of(choice.sites) == NOWHERE).sum())
        # Land that reaches farther may have been cut off.
        if allowed is None or (outlines := districts.outlines) is None or np.abs(allowed.bounds).max() > FAR_LAND:
            return np.inf
        left = shapely.difference(allowed, shapely.union_all(outlines.polygons))
        return 0 if shapely.buffer(left, -outlines.tolerance, quad_segs=1).is_empty else np.inf

    def _check_existing(self, choice: Choice) -> None:
        districts = self.districts
        standing, kept = (districts.tally(districts.of_existing[some]) for some in (slice(None), choice.is_kept))
        excess = np.maximum(standing - districts.most, 0)
        if (is_over := kept > districts.most).any():
            raise InfeasibleError(
                f"--keep protects more centers than --at-most allows in {self._named(is_over)}. Keep fewer, raise "
                "--at-most, or add --count new."
            )
        if excess.sum() > choice.close:
            raise InfeasibleError(
                f"The existing centers are already more than --at-most allows in {self._named(excess > 0)}. Raise "
                f"--at-most, or use --count new or --close {excess.sum():.0f}."
            )

    def _check_least(self, choice: Choice, room: Array, standing: Array) -> None:
        districts, siting = self.districts, choice.siting
        due = np.maximum(districts.least - standing, 0)
        if choice.n is not None:
            # Those that count nowhere close first.
            lost = max(choice.close - np.count_nonzero((districts.of_existing == NOWHERE) & ~choice.is_kept), 0)
            if (needed := max(due.sum(), districts.least.sum() - standing.sum() + lost)) > choice.n:
                raise InfeasibleError(
                    f"The districts need {counted(int(needed), 'new center')} to meet --at-least, and -n is "
                    f"{choice.n:,}. Raise -n to {needed:,}, or lower --at-least."
                )
        if choice.affordable is not None and due.sum() > choice.affordable:
            raise InfeasibleError(
                f"The districts need {counted(int(due.sum()), 'new center')} to meet --at-least, and --budget buys "
                f"at most {choice.affordable:,}. Raise --budget, or lower --at-least."
            )
        if not (is_short := due > room).any():
            return
        names, other = self._named(is_short), "or lower --at-least, which may be a column of polygons"
        if siting.sites is not None:
            raise InfeasibleError(f"There are too few sites to meet --at-least in {names}. Add sites there, {other}.")
        if choice.sites is None:
            raise InfeasibleError(
                f"There is no allowed land to meet --at-least in {names}. Allow some with --within, leave such "
                f"districts out, {other}.",
                proved=False,
            )
        raise InfeasibleError(
            f"Too few of the places that were tried, such as the roads' nodes, are in {names} to meet --at-least. "
            f"Give --sites, leave such districts out, {other}.",
            proved=False,
        )

    def _check_most(self, choice: Choice, standing: Array) -> None:
        """By so many the number of centers grows, and each that closes may make room for one."""
        if choice.n is None:
            return
        growth, spare = choice.n - choice.close, self.districts.most - standing
        if spare.sum() < growth and (most := spare.sum() + self._room_outside(choice)) < growth:
            raise InfeasibleError(
                f"--at-most leaves room for {counted(int(most + choice.close), 'new center')}, and -n is "
                f"{choice.n:,}. Lower -n, or raise --at-most.",
                proved=choice.sites is None or choice.siting.sites is not None,
            )

    def check(self, choice: Choice) -> None:
        districts, is_building = self.districts, choice.n != 0 and choice.affordable != 0
        if districts.outlines is None and choice.siting.sites is None and is_building:
            raise InputError("The new centers have no district. Give --sites with labels, or polygons as --per.")
        standing = districts.tally(districts.of_existing)
        room = self._room(choice) if is_building else np.zeros(len(standing))
        self._check_existing(choice)
        self._check_least(choice, room, standing)
        self._check_most(choice, standing)

    def added_to(self, rules: Rules, numbering: Numbering) -> Rules:
        districts = self.districts
        if numbering.sites is None:
            lands = {k: self._land(k, numbering.siting) for k in np.flatnonzero(districts.least).tolist()}
            places = [
                _places_on(land, _PLACES + _PER_CENTER * districts.least[k])
                for k, land in lands.items()
                if not land.is_empty
            ]
            due = np.vstack(places) if places else None
            return replace(rules, limits_among=partial(_limits_among, districts), due_places=due)
        of_centers = np.append(districts.of_existing, districts.of(numbering.sites))
        sets = _sets(of_centers, numbering.numbers, len(districts.names))
        limits = map(SetLimit, sets, districts.least.tolist(), districts.most.tolist())
        return replace(rules, limits=(*rules.limits, *limits))


def _in_region(districts: Districts, demand: Demand, siting: Siting) -> Array:
    """Which districts hold some of this demand, or have a site or a center on its land."""
    if (outlines := districts.outlines) is None:
        places = [(siting.existing, districts.of_existing)]
        places += [] if siting.sites is None else [(siting.sites, districts.of(siting.sites))]
        found = [own[shapely.dwithin(demand.land, shapely.points(one.points), 1e-9)] for one, own in places]
        return districts.tally(np.concatenate(found)) > 0
    if not isinstance(demand, AreaDemand):
        return districts.tally(outlines.holding(demand.points.places.points)) > 0
    shared, own = (
        np.bincount(outlines.districts, shapely.area(shapes), len(districts.names))
        for shapes in (shapely.intersection(outlines.polygons, demand.region), outlines.polygons)
    )
    return shared > _SLIVER * np.minimum(own, demand.region.area)


def quotas_of(asked: Quota, context: Context) -> Quotas:
    """The districts of a batch's other plans are owed nothing by this one."""
    siting, districts = context.siting, districts_of(asked, context.frame, context.siting, context.inputs)
    is_shared = context.one_of_many and districts.least.any()
    if is_shared and not (is_own := _in_region(districts, context.demand, siting)).all():
        note("--at-least", f"for the {counted(int(is_own.sum()), 'district')} in this plan's own area")
        districts = replace(districts, least=districts.least * is_own)
    if siting.sites is None and districts.outlines is not None and (districts.most < np.inf).any():
        note("--at-most", "a center on land in no polygon counts in no district (--within keeps centers in them)")
    return Quotas(replace(asked, per=()), districts)
