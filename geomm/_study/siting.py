"""Where centers stand already, and where new ones may."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError, listing
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry, only_polygons
from geomm._geo.shapes import nearby_into_frame, view
from geomm._read.cleaning import Features
from geomm._read.inputs import Inputs
from geomm._receipt import note
from geomm._request.siting import SitingRules
from geomm._study.demand import PointDemand
from geomm._study.from_layers import Territory
from geomm._study.on_sites import are_other_twins, name_matches, own_sites, sites_under
from geomm._study.places import Places, Remote, built_before, places_of
from geomm._study.sizes import Sizes, site_labels
from geomm._types import Array

# The search for allowed land starts a little beyond three times the demand's reach, and widens by this each time.
_FIRST_WINDOW, _WIDENING, _MOST_WIDENINGS = 3.3, 8.0, 16
# Centers that must be apart may need land so many times that far beyond the demand.
_SPACINGS = 3
# In the frame's units: limits on polygons may send centers far from the demand, so land is kept this far out.
FAR_LAND = 10.0
# In the earth's radii: a window of the gnomonic plane this wide ends at the horizon.
_WHOLE_VIEW = 100
# In the frame's units: land this large is all that lies around the demand.
_ALL_AROUND = 30.0
# In the frame's units: a center this near an existing one may be that one, with its coordinates rounded.
_SAME_SPOT = 1e-6


class Placement(StrEnum):
    """As the summary names it."""

    REGION = "region"
    ALLOWED = "allowed"
    SITES = "sites"
    ANYWHERE = "anywhere"


@dataclass(frozen=True, eq=False)
class Siting:
    """Geometries are in the frame."""

    placement: Placement
    existing: Places
    allowed: Geometry | None  # None: anywhere
    excluded: Geometry | None
    sites: Places | None
    start: Places | None
    expects_inside: bool  # false if the user let centers leave the region
    judged: Places | None = None  # the layout that `evaluate` is given
    closed: Places | None = None  # those that an answer closes, which are then no longer among the existing
    is_closed: Array | None = None  # of each center that existed before
    sizes: Sizes | None = None  # each of the `sites` is then there in every size

    @property
    def existing_before(self) -> Places:
        """The existing centers as they were given, with those that close."""
        if self.closed is None or self.is_closed is None:
            return self.existing
        return self.existing.joined(self.closed).take(np.argsort(np.argsort(self.is_closed, kind="stable")))

    def closing(self, positions: Array) -> "Siting":
        is_closed = np.isin(np.arange(len(self.existing)), positions)
        staying, closed = (self.existing.take(np.flatnonzero(is_closed == side)) for side in (False, True))
        return replace(self, existing=staying, closed=closed, is_closed=is_closed)

    @property
    def is_confined(self) -> bool:
        """To land that ends, and not only kept out of some."""
        return self.allowed is not None and self.allowed.area < _ALL_AROUND

    def permits(self, places: Places, tolerance: float, leeway: float = 0.0) -> Array:
        """Which of these may hold a new center."""
        points = places.points
        if self.sites is not None and places.names is not None:
            return np.isin(places.numbered, self.sites.numbered)
        if self.sites is not None:
            return cKDTree(self.sites.points).query(points)[0] <= 10 * tolerance + leeway
        if self.allowed is None:
            return np.ones(len(points), dtype=bool)
        shapely.prepare(self.allowed)
        return shapely.dwithin(self.allowed, shapely.points(points), tolerance + leeway)

    def taken(self, tolerance: float) -> Array:
        """The positions of the sites that existing centers stand on. Each center takes one site of its spot."""
        assert self.sites is not None
        under = own_sites(self.existing, self.sites, 10 * tolerance)
        if self.sizes is None:
            return under[under >= 0]
        return np.flatnonzero(np.isin(labels := site_labels(self.sites), labels[under[under >= 0]]))

    def free_sites(self, tolerance: float) -> Places:
        """Those that no existing center has taken."""
        assert self.sites is not None
        return self.sites.take(np.delete(np.arange(len(self.sites)), self.taken(tolerance)))

    def without_existing(self, layout: Places) -> Places:
        """An earlier plan's file lists the existing centers first."""
        old = len(self.existing)
        if layout.names is not None:
            return layout.take(np.flatnonzero(~np.isin(layout.numbered, self.existing.numbered)))
        # A plan may build nothing.
        if not 0 < old < len(layout) + built_before(layout).all():
            return layout
        first = layout.take(np.arange(old))
        if not np.allclose(first.points, self.existing.points, rtol=0, atol=_SAME_SPOT):
            return layout
        if (name_matches(first, np.arange(old), self.existing, np.arange(old)) < 0).any():
            return layout
        if self.sites is not None and are_other_twins(first, self.existing, self.sites, _SAME_SPOT):
            return layout
        return layout.take(np.arange(old, len(layout)))


def _union(frame: Frame, layers: list[Features], radius: float) -> Geometry:
    pieces = [nearby_into_frame(frame, f.polygons, f.crs, radius) for f in layers if f.polygons is not None]
    return only_polygons(shapely.union_all(pieces))


def _no_land(inputs: Inputs, base: Geometry, is_confined: bool) -> InfeasibleError:
    cause, remedy = "--exclude covers all of the region", "Allow more land"
    if base.is_empty:
        cause = "--within has no land on this side of the earth"
    elif inputs.within:
        cause = "--exclude covers all of --within"
    elif is_confined:
        remedy += ", or use --anywhere"
    # The existing centers may be enough.
    return InfeasibleError(f"No land is left for a center: {cause}. {remedy}.", proved=not inputs.existing)


def land_left(frame: Frame, region: Geometry | None, inputs: Inputs, reach: float) -> tuple[Geometry, Geometry | None]:
    """What --within and --exclude leave of the region, or of anywhere; and the excluded land nearby."""
    # Look farther out until some land is left; then no useful land lies over three times as far.
    for radius in (_FIRST_WINDOW * reach * _WIDENING**k for k in range(_MOST_WIDENINGS)):
        excluded = _union(frame, inputs.exclude, radius)
        base = _union(frame, inputs.within, radius) if inputs.within else region or view(frame, 0.99 * radius)
        left = only_polygons(shapely.difference(base, excluded))
        # Two outlines of one shape leave slivers between them, which are no land.
        if left.area < 4 * frame.tolerance * left.length:
            left = shapely.Polygon()
        has_seen_all = radius * frame.curvature**0.5 > _WHOLE_VIEW or base is region
        if has_seen_all or (not left.is_empty and left.distance(shapely.Point(0, 0)) < radius / 3):
            break
    if left.is_empty:
        raise _no_land(inputs, base, region is not None)
    return left, None if excluded.is_empty else excluded


def _usable(sites: Places, allowed: Geometry | None, tolerance: float, has_existing: bool) -> Places:
    if allowed is None:
        return sites
    shapely.prepare(allowed)
    kept = np.flatnonzero(shapely.dwithin(allowed, shapely.points(sites.points), tolerance))
    if not len(kept):
        raise InfeasibleError(
            "No site is left: --exclude and --within rule out all of --sites. Allow more land, or add sites.",
            proved=not has_existing,
        )
    return sites.take(kept)


def _reach(territory: Territory, sites: Places | None) -> float:
    """How far from the frame's origin anything lies that land could matter to."""
    if isinstance(territory.demand, PointDemand):
        points = territory.demand.points.places.points
    else:
        points = shapely.get_coordinates(shapely.envelope(territory.own_land))
    farthest = max(float(np.linalg.norm(points, axis=1).max()), 1e-3)
    if sites is not None:
        farthest = max(farthest, float(np.linalg.norm(sites.points, axis=1).max()))
    return 1.1 * farthest


def _note_own_sites(existing: Places, sites: Places, reach: float) -> None:
    under = sites_under(existing, sites, reach)
    if len(others := under[under != own_sites(existing, sites, reach)]):
        names = listing(map(sites.name_of, others), 3)
        note("--sites", f"on an existing center's spot under another name, and so a site of its own: {names}")


def siting_of(territory: Territory, inputs: Inputs, one_of_many: bool, rules: SitingRules) -> Siting:
    """With `one_of_many`, the other layers are expected to reach far beyond this input."""
    frame, dimensions = territory.frame, inputs.beside.dimensions
    existing = places_of(frame, inputs.existing, dimensions, Remote.DROP_ALL if one_of_many else Remote.WARN_OF_SOME)
    sites = places_of(frame, inputs.sites, dimensions, Remote.DROP_SOME) if inputs.sites else None
    start = places_of(frame, inputs.start, dimensions) if inputs.start else None
    allowed = None if inputs.anywhere or sites is not None else territory.own_land
    excluded = None
    if inputs.within or inputs.exclude:
        apart, reach = rules.constraints.get("apart"), _reach(territory, sites)
        spacing = 0.0 if apart is None or apart.is_time else apart.in_unit(frame.meters_per_unit) / frame.scale
        if rules.labels and sites is None:
            reach = max(reach, FAR_LAND)
        allowed, excluded = land_left(frame, allowed, inputs, reach + _SPACINGS * spacing)
    if sites is not None:
        placement = Placement.SITES
        sites = _usable(sites, allowed, frame.tolerance, len(existing) > 0)
        _note_own_sites(existing, sites, 10 * frame.tolerance)
    elif allowed is None:
        placement = Placement.ANYWHERE
    elif allowed is territory.demand.region:
        placement = Placement.REGION
    else:
        placement = Placement.ALLOWED
    judged = places_of(frame, inputs.judged, dimensions, Remote.WARN_OF_SOME) if inputs.judged else None
    expects_inside = not (inputs.anywhere or inputs.within)
    return Siting(placement, existing, allowed, excluded, sites, start, expects_inside, judged)
