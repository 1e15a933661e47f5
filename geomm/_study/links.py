"""Links from every new center to a gateway: the rule for the solver, and the links that a layout has."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from geomm._errors import InputError, listing, warn
from geomm._geo.frames import Frame
from geomm._geo.landscape import Landscape
from geomm._geo.link_lines import LinkLines
from geomm._geo.metric import metric_of
from geomm._read.inputs import read_point_layers
from geomm._receipt import note
from geomm._request.links import LinkRules
from geomm._solver.geometry.fresnel import Masts
from geomm._solver.linking import ANY_HOPS, Linking
from geomm._solver.rules import Rules
from geomm._study.constraint import Constraint, Context, Numbering
from geomm._study.masts import masts_of
from geomm._study.places import Places, Remote, places_of
from geomm._types import Array
from geomm._wording import show_length

_USUAL_GIGAHERTZ = 5.8
# The final measurement forgives a little more rounding than the solver does.
_HAIR = 1e-9
_PROFILE = np.linspace(0, 1, 201)
# The top of a mast beyond the elevation model, which so has no link.
_BURIED = -1e9


def _is_on_grid(landscape: Landscape, xy: Array) -> Array:
    pixels = landscape.grid.pixels(xy)
    return ((pixels >= -0.5) & (pixels <= np.array(landscape.known.shape[::-1]) - 0.5)).all(axis=1)


def _graph(pairs: Array, weights: Array, size: int) -> csr_array:
    return csr_array((weights, pairs.T.astype(np.int32)), (size, size))


def _shortest_tree(pairs: Array, lengths: Array, size: int) -> tuple[Array, Array]:
    """Which of the links are in it, and the first center of its largest part."""
    order = np.argsort(lengths, kind="stable")
    tree = minimum_spanning_tree(_graph(pairs[order], np.arange(1.0, len(order) + 1), size))
    parts = connected_components(tree, directed=False)[1]
    return order[tree.data.astype(np.int64) - 1], np.flatnonzero(parts == np.bincount(parts).argmax())[:1]


@dataclass(frozen=True, eq=False)
class Backhaul(Constraint):
    frame: Frame
    length: float
    hops: int | None
    gateways: Places  # none where they are the existing centers, or the centers form one network
    is_one: bool
    landscape: Landscape | None
    gigahertz: float | None
    files: tuple[Path, ...]

    @property
    def options(self) -> list[str]:
        return [f"--link {show_length(self.length, self.frame.unit)}"] + [f"--hops {self.hops}"] * bool(self.hops)

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.files

    def _ends(self, landscape: Landscape, places: Places) -> Array:
        masts = landscape.relief.mast if places.masts is None else places.masts
        tops = landscape.profiles(places.xy, places.xy, _PROFILE[:1])[:, 0] + masts
        tops[~_is_on_grid(landscape, places.xy)] = _BURIED
        return np.column_stack([landscape.grid.pixels(places.xy), tops])

    def _linking(self, points: Array, numbers: Array, centers: list[Places]) -> Linking:
        """The points are by number, and the numbers are those of these centers."""
        points, masts, landscape = np.vstack([points, self.gateways.points]), None, self.landscape
        if landscape is not None and self.gigahertz is not None:
            ends, heights = np.zeros((len(points), 3)), landscape.relief.heights
            given = np.arange(len(points) - len(self.gateways), len(points))
            parts = [self._ends(landscape, own) for own in (*centers, self.gateways) if len(own)]
            ends[np.append(numbers, given)] = np.vstack(parts)
            heights = heights if landscape.clutter is None else (heights + landscape.clutter).astype(heights.dtype)
            masts = Masts(heights, ends, self.gigahertz, self.frame.meters_per_unit or 1.0)
        hops = self.hops or ANY_HOPS
        return Linking(metric_of(self.frame), points, len(self.gateways), self.length, hops, self.is_one, masts)

    def added_to(self, rules: Rules, numbering: Numbering) -> Rules:
        centers = [numbering.siting.existing, *([] if numbering.sites is None else [numbering.sites])]
        return replace(rules, links=self._linking(numbering.points, numbering.numbers, centers))

    def _with_profiles(self, lines: LinkLines, masts: Masts, ends: Array) -> LinkLines:
        assert self.landscape is not None
        standing = replace(self.landscape, relief=replace(self.landscape.relief, heights=masts.heights))
        grounds = np.empty((0, len(_PROFILE)))
        if len(ends):
            grounds = standing.profiles(lines.xy[:, 0], lines.xy[:, 1], _PROFILE)
        clearances = np.where(lines.lengths > 0, masts.clearances(ends, lines.lengths), np.nan)
        bulges, zones = masts.bulges_and_zones(lines.lengths, _PROFILE)
        return replace(
            lines, clearances=clearances, tops=masts.ends[ends, 2], grounds=grounds, bulges=bulges, zones=zones
        )

    def lines(self, existing: Places, new: Places) -> LinkLines:
        """Each center has the shortest link of those that take the fewest hops. One network is the shortest tree."""
        old, count = len(existing), len(existing) + len(new)
        linking = self._linking(np.vstack([existing.points, new.points]), np.arange(count), [existing, new])
        size = len(linking.points)
        pairs, lengths = replace(linking, hair=_HAIR).links_among(np.arange(size))
        roots = np.arange(count, size) if linking.gateways else np.arange(old)
        if self.is_one:
            kept, roots = _shortest_tree(pairs, lengths, size)
            pairs, lengths = pairs[kept], lengths[kept]
        depths = np.full(size, np.inf)
        if len(roots):
            depths = dijkstra(_graph(pairs, np.ones(len(pairs)), size), False, roots, min_only=True, limit=linking.hops)
        pairs, lengths = np.vstack([pairs, pairs[:, ::-1]]), np.tile(lengths, 2)
        inward = np.flatnonzero((depths[pairs[:, 1]] < depths[pairs[:, 0]]) & (depths[pairs[:, 0]] < np.inf))
        inward = inward[np.argsort(lengths[inward], kind="stable")]
        inward = inward[np.unique(pairs[inward, 0], return_index=True)[1]]
        # An existing center has a link only where a new one leads through it.
        is_used = np.arange(size) >= old
        for first, second in pairs[inward[np.argsort(-depths[pairs[inward, 0]])]].tolist():
            is_used[second] |= is_used[first]
        ends, lengths = (own[inward[is_used[pairs[inward, 0]]]] for own in (pairs, lengths))
        lines = LinkLines(
            np.where(ends < count, ends, count - 1 - ends), np.vstack([existing.xy, new.xy, self.gateways.xy])[ends],
            lengths, depths[ends[:, 0]].astype(np.int64), self.gateways.xy,
            old + np.flatnonzero(np.isinf(depths[old:count])),
        )  # fmt: skip
        return lines if linking.masts is None else self._with_profiles(lines, linking.masts, ends)


def _check_heights(landscape: Landscape, gateways: Places) -> None:
    if len(beyond := np.flatnonzero(~_is_on_grid(landscape, gateways.xy))) == len(gateways):
        raise InputError(
            "--gateways: each is beyond the elevation model, or more than a --link from all the land and the sites. "
            "Give a model that covers them, raise --link, or add --sites for relays."
        )
    if len(beyond):
        note(
            "--gateways",
            f"beyond the heights that were read, and not used: {listing(map(gateways.name_of, beyond.tolist()), 3)}",
        )
    if landscape.has_height(landscape.grid.pixels(gateways.xy)).sum() < len(gateways) - len(beyond):
        warn("The elevation model has no height for some of --gateways; they are taken to stand at sea level.")


def backhaul_of(asked: LinkRules, context: Context) -> Backhaul:
    frame, siting, beside = context.frame, context.siting, context.inputs.beside
    if not all(places is None or places.is_located for places in (siting.existing, siting.sites, siting.judged)):
        raise InputError("--link goes by the straight line, and the matrix has no coordinates. Give --sites with them.")
    layers = read_point_layers(asked.gateways, "--gateways", beside)
    gateways = places_of(frame, layers, beside.dimensions, Remote.DROP_SOME)
    is_one = not len(gateways) and not len(siting.existing)
    if is_one and asked.hops is not None:
        raise InputError("--hops counts the links to a gateway, and there is none. Give --gateways or --existing.")
    if not len(gateways):
        meaning = "the centers form one network" if is_one else "the existing centers are the gateways"
        note("--link", f"with no --gateways, {meaning}")
    landscape, gigahertz = getattr(context.distance, "landscape", None), asked.gigahertz
    if landscape is not None and gigahertz is None:
        gigahertz = _USUAL_GIGAHERTZ
        note("--link", f"its Fresnel zone is that of {gigahertz:g} GHz (--link-frequency gives another)")
    if landscape is not None and asked.terrain is not None and len(gateways):
        _check_heights(landscape, gateways)
        gateways = replace(gateways, masts=masts_of(gateways, "--gateways", asked.terrain, beside.tables.decimal))
    length, files = asked.length.in_unit(frame.meters_per_unit), tuple(path for one in layers for path in one.paths)
    return Backhaul(frame, length, asked.hops, gateways, is_one, landscape, gigahertz, files)
