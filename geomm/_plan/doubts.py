"""Warnings about figures that are right, and yet may not be what the user meant."""

import numpy as np
import shapely

from geomm._errors import InputError, listing, warn
from geomm._geo.areas import part_areas
from geomm._geo.polygons import polygon_parts
from geomm._geo.sampling import flat
from geomm._geo.shapes import out_of_frame
from geomm._plan.measure import Measures
from geomm._request.goals import Cutoff
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_area, show_length

# A speck has under this share of the region's area; where specks add up to over a tenth, they are the region.
_SPECK, _ARCHIPELAGO = 0.002, 0.1
_CELLS_PER_RADIUS = 3


def _warn_of_weak_shares(study: Study, sample: Sample, measures: Measures, radius: float) -> None:
    is_loss = study.distance.unit == "dB"
    if not measures.served.any():
        limit = "--signal or --radius" if is_loss else "the radius"
        warn(f"No demand at all is within reach of these centers. Check {limit}, and where centers may stand.")
    if (
        sample.spacing is not None
        and not (study.distance.report or is_loss)
        and sample.spacing > radius / _CELLS_PER_RADIUS
    ):
        remedy = "Use a finer --spacing" if isinstance(study.demand, AreaDemand) else "A finer raster would help"
        size = show_length(sample.spacing, study.frame.unit)
        warn(f"The raster's cells of {size} are coarse for this radius, so the figures may be far off. {remedy}.")


def _warn_of_strays(strays: dict[int, str], existing: int, measures: Measures, unit: str | None) -> None:
    """Name the lone far rows that have a center to themselves, or set the radius."""
    is_stray = np.isin(np.arange(len(measures.cell)), list(strays))
    shared = np.isin(measures.cell, measures.cell[measures.served & ~is_stray])
    takes_center = (measures.cell >= existing) & ~shared
    deciding = is_stray & measures.served & (takes_center | (measures.distances >= 0.99 * measures.radius))
    if deciding.any():
        rows = listing([strays[k] for k in np.flatnonzero(deciding).tolist()], 5)
        if unit == "dB":
            warn(f"A lone point apart from the rest takes a mast or has the most loss: {rows}. Check its position.")
        else:
            warn(f"A lone point far from the rest takes a center or sets the radius: {rows}. Check its position.")


def _warn_of_remote_parts(demand: AreaDemand, measures: Measures) -> None:
    """Say so if a speck far from the rest holds a worst-served spot, or needs a center to itself."""
    parts, frame = polygon_parts(demand.region), demand.frame
    areas = shapely.area(flat(frame, parts))
    tiny = areas < _SPECK * areas.sum()
    if not tiny.any() or areas[tiny].sum() > _ARCHIPELAGO * areas.sum():
        return
    radius = measures.radius / frame.scale
    mainland = shapely.simplify(shapely.multipolygons(parts[~tiny]), radius / 100, preserve_topology=False)
    specks = shapely.envelope(parts[tiny])
    apart = shapely.distance(mainland, specks)
    worst = shapely.multipoints(frame.to_frame(measures.far[measures.radii > 0.999 * measures.radius]))
    holds_worst = (apart > 0.25 * radius) & shapely.dwithin(worst, specks, 1e-6)
    deciding = holds_worst if holds_worst.any() else apart > radius
    if deciding.any():
        k = np.flatnonzero(deciding)[areas[tiny][deciding].argmax()]
        x, y = frame.from_frame(shapely.get_coordinates(shapely.centroid(specks[k])))[0]
        # Measured as --min-area would.
        part = polygon_parts(out_of_frame(frame, parts[tiny][k], frame.crs))
        area = part_areas(part, frame.crs, planar=not frame.curvature).sum()
        warn(
            f"A tiny remote part decides the radius: {show_area(area, frame.unit)} "
            f"near ({x:.6g}, {y:.6g}). To leave such parts out, use --clip or --min-area."
        )


def warn_of_sites_outside(study: Study, chosen: Places) -> None:
    region, siting = study.demand.region, study.siting
    if siting.sites is None or region is None or not siting.expects_inside:
        return
    inside = shapely.dwithin(region, shapely.points(chosen.points), 10 * study.frame.tolerance)
    if not inside.all():
        warn(
            f"{counted(int(np.count_nonzero(~inside)), 'chosen site')} outside the region. "
            "To allow only sites inside, give the region with --within too."
        )


def ask_about_marks(study: Study, distances: Array) -> None:
    """A cost that may mean no way matters only if a trip has it: otherwise both readings give the same answer."""
    for doubt in study.distance.doubts if isinstance(study.distance, Travel) else ():
        if np.isclose(distances, doubt.cost, rtol=1e-6, atol=0).any():
            if doubt.stops:
                raise InputError(doubt.question)
            warn(doubt.question)


def warn_of_doubts(study: Study, sample: Sample, measures: Measures, cutoff: Cutoff[float]) -> None:
    demand = study.demand
    ask_about_marks(study, measures.reach[measures.served])
    if isinstance(demand, PointDemand) and demand.strays and len(measures.cell) == len(sample.places):
        _warn_of_strays(demand.strays, len(study.siting.existing), measures, study.distance.unit)
    if not cutoff.serves_all:
        _warn_of_weak_shares(study, sample, measures, cutoff.radius or measures.radius)
    elif isinstance(demand, AreaDemand) and study.backup == 1:
        _warn_of_remote_parts(demand, measures)
