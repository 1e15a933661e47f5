"""A study over an elevation model: by line of sight, or by path loss. rasterio is imported only then."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geomm._errors import InfeasibleError, InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.landscape import Georeference, Landscape
from geomm._geo.polygons import Geometry
from geomm._radio.paths import Ground
from geomm._request.distance import SightRules
from geomm._request.radio import RadioRules
from geomm._request.values import Quantity
from geomm._solver.geometry.sight import Relief
from geomm._study.demand import Demand, PointDemand, Sample
from geomm._study.distances.path_loss import MOST_CELLS, PathLoss
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.per_center import ROLES, given_places
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._types import Array
from geomm._wording import show_dbm, show_percent

# Of a profile. Fewer miss the ground just before a low receiver, and a search finds the sites that gain by that.
POINTS_PER_CELL = 4.0
# In the frame's units. Masts that may stand anywhere are sought as far out as the first, or with no range the second.
_FARTHEST_RELIEF, _OUTSKIRTS = 2.0, 0.25
# In meters: no two summits that are farther apart see each other.
_LONGEST_LINK = 500e3
# A few cells along a coast are always missing.
_HARMLESS_SHARE = 0.005
# In cells: a point this far beyond the tiles has the height of their edge. Any finer check looks at so many cells.
_EDGE, _CHECKED = 1.0, 250_000


def _on_cells(demand: Demand, landscape: Landscape, name: str, rules: SightRules) -> PointDemand:
    """Sight and loss change from cell to cell, so an area is judged on the model's own cells."""
    if isinstance(demand, PointDemand):
        return demand
    if demand.tracts is not None:
        return PointDemand(demand.sample(1, serves_all=False), demand.region)
    region = demand.region
    xy, areas = landscape.cells(region) if rules.radio is None else landscape.about(region).cells(region, MOST_CELLS)
    if not len(xy):
        raise InputError(f"The region is smaller than a cell of {name}. Use a finer elevation model.")
    sample = Sample(Places.at(demand.frame, xy), areas, math.sqrt(areas.mean()))
    return PointDemand(sample, demand.region, blur=None)


def _surroundings(frame: Frame, demand: Demand, siting: Siting, rules: SightRules, link: Quantity | None) -> Geometry:
    """Where the heights are needed."""
    hull, given = demand.land.convex_hull, [places.points for places in given_places(siting).values()]
    parts, centers = [hull], shapely.points(np.vstack([np.empty((0, 2)), *given]))
    if rules.radio is None:
        assert rules.radius is not None
        reach = rules.radius.in_unit(frame.meters_per_unit) / frame.scale
        parts.append(hull.buffer(min(reach, _FARTHEST_RELIEF)))
        centers = centers if link is not None else centers[shapely.dwithin(hull, centers, reach)]
    elif siting.sites is None and siting.judged is None:
        parts.append(siting.allowed if siting.is_confined else hull.buffer(_OUTSKIRTS))
    if isinstance(demand, PointDemand):
        parts.append(shapely.multipoints(demand.points.places.points))
    around = shapely.GeometryCollection([*parts, shapely.multipoints(centers)]).convex_hull
    if link is None:
        return around
    return around.buffer(
        min(link.in_unit(frame.meters_per_unit), _LONGEST_LINK / (frame.meters_per_unit or 1)) / frame.scale
    )


def _refuse_ends_off_tiles(landscape: Landscape, tiles: Geometry, name: str, sample: Sample, siting: Siting) -> None:
    shapely.prepare(tiles := tiles.buffer(_EDGE, join_style="mitre"))
    ends = {ROLES[role]: places for role, places in given_places(siting).items()} | {"the demand": sample.places}
    for whose, places in ends.items():
        is_off = ~shapely.intersects_xy(tiles, *landscape.grid.pixels(places.xy).T)
        if is_off.mean() > (_HARMLESS_SHARE if places is sample.places else 0):
            raise InputError(
                f"{name} ends short of the paths to {is_off.sum():,} of the {len(places):,} points of {whose}, such as "
                f"{places.name_of(int(is_off.argmax()))}. Give an elevation model that covers them, or leave them out."
            )


def _refuse_gaps(landscape: Landscape, name: str, sea_level: float, ends: list[Places]) -> None:
    """Cells with no height are sea, unless they border on high ground alone. A signal would cross those too easily."""
    from geomm._read.rasters.voids import inland_gaps

    known, hull = landscape.known, shapely.multipoints(np.vstack([places.points for places in ends])).convex_hull
    if known.all():
        return
    is_gap, rim = inland_gaps(landscape.relief.heights, known, sea_level)
    if not len(rim):
        return
    # The hull of a few points in a row has no inside.
    outline = shapely.get_coordinates(shapely.segmentize(hull, hull.length / 200 or 1.0))
    pixels = np.vstack(
        [landscape.lattice(hull, _CHECKED)[0], landscape.grid.pixels(landscape.frame.from_frame(outline))]
    )
    if (share := 1 - replace(landscape, known=~is_gap).has_height(pixels).mean()) > _HARMLESS_SHARE:
        raise InputError(
            f"{name} ends short of some paths: it has no height for {show_percent(share)} of the ground between the "
            f"masts and the demand, and that is no sea, as its rim lies {np.median(rim):,.0f} m high. Give an "
            "elevation model that is not cut to the region and has its voids filled, as by gdal_fillnodata; if that "
            "is a lake, give its height as --sea-level."
        )


def _warn_of_masts_at_sea(landscape: Landscape, name: str, siting: Siting) -> None:
    for role, places in given_places(siting).items():
        if len(at_sea := np.flatnonzero(~landscape.has_height(landscape.grid.pixels(places.xy)))):
            warn(
                f"{name} has no height for some {'existing centers' if role == 'existing' else ROLES[role]}, such as "
                f"{places.name_of(int(at_sea[0]))}; they are taken to stand at sea level."
            )


def _candidates(landscape: Landscape, siting: Siting, rules: SightRules) -> Places | None:
    if siting.sites is not None or siting.judged is not None:
        return None
    if not len(xy := landscape.candidates(siting.allowed)):
        raise InfeasibleError(
            "The elevation model has no height on the allowed land. Give one that covers it, or --sites.", proved=False
        )
    power = None if rules.radio is None else rules.radio.power
    masts, powers = (None if own is None else np.full(len(xy), own) for own in (rules.mast, power))
    return replace(Places.at(landscape.frame, xy), masts=masts, powers=powers)


def _strongest(radio: RadioRules, siting: Siting) -> float | None:
    """Of all the powers that are given."""
    own: list[Array | float | None] = [places.powers for places in given_places(siting).values()]
    own += [radio.power, None if siting.sizes is None else siting.sizes.values.get("powers")]
    power = max((float(np.max(powers)) for powers in own if powers is not None), default=None)
    if radio.signal is not None and power is not None and power <= radio.signal:
        raise InputError(f"--signal {show_dbm(radio.signal)} is no less than --power, so none is served. Check both.")
    return power


def under_terrain(
    frame: Frame, demand: Demand, siting: Siting, rules: SightRules, link: Quantity | None
) -> tuple[PointDemand, LineOfSight | PathLoss, tuple[Path, ...]]:
    """The demand as points, the distance, and the files read. `link` is the longest, if centers are linked."""
    from geomm._read.rasters.clutter import read_clutter
    from geomm._read.rasters.heights import read_heights
    from geomm._read.rasters.opener import open_raster

    if frame.crs is not None and frame.meters_per_unit is None:
        raise InputError("--terrain needs distances in a unit of length, not degrees. Drop --planar.")
    around, sea_level, radio = _surroundings(frame, demand, siting, rules, link), rules.sea_level or 0.0, rules.radio
    with open_raster(rules.dem, "--terrain") as raster:
        # A height between cells takes those on both sides.
        heights = read_heights(raster, frame, demand.land, around, rules.sea_level, rim=0 if radio is None else 1)
    known, name, files = np.isfinite(heights.values), raster.name, raster.files
    relief = Relief(np.nan_to_num(heights.values, copy=False, nan=sea_level), rules.mast or 0.0, rules.receiver)
    grid = Georeference(frame, heights.transform[:6], known.shape[1], heights.from_input)
    landscape = Landscape(frame, relief, known, grid)
    cells, candidates = _on_cells(demand, landscape, name, rules), _candidates(landscape, siting, rules)
    if radio is not None:
        _refuse_ends_off_tiles(landscape, heights.extent, name, cells.points, siting)
        ends = [cells.points.places, *given_places(siting).values(), *filter(None, [candidates])]
        _refuse_gaps(landscape, name, sea_level, ends)
    if (unknown := 1 - landscape.has_height(grid.pixels(cells.points.places.xy)).mean()) > _HARMLESS_SHARE:
        warn(
            f"{name} has no height for {show_percent(unknown)} of the demand; "
            "the ground there is taken to be at sea level."
        )
    _warn_of_masts_at_sea(landscape, name, siting)
    if radio is None:
        return cells, LineOfSight(StraightLine(frame), landscape, candidates), files
    clutter, cover = np.empty((0, 0), dtype=np.float32), None
    if radio.clutter is not None:
        with open_raster(radio.clutter, "--clutter") as raster:
            clutter = read_clutter(raster, landscape, demand.land, around, radio.clutter_heights)
        landscape, cover, files = replace(landscape, clutter=clutter), raster.name, files + raster.files
    ground = Ground(relief.heights, clutter, sea_level, POINTS_PER_CELL)
    return cells, PathLoss(landscape, ground, rules, radio, _strongest(radio, siting), cover, candidates), files
