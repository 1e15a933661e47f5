"""What a layout achieves on the ground."""

from dataclasses import dataclass

import numpy as np
import shapely

from geomm._errors import listing, warn
from geomm._geo.farthest import farthest_points
from geomm._geo.polygons import polygon_parts
from geomm._geo.study import Places, Study
from geomm._solver.coverage import weighted_quantile
from geomm._types import Array
from geomm._units import show_area, show_length


@dataclass(frozen=True, eq=False)
class Demand:
    """The points that a layout is judged on; for the full cover of a region they are only counted."""

    places: Places
    weights: Array | None
    spacing: float | None  # in the plan's unit, if they come from a raster


@dataclass(frozen=True, eq=False)
class Measures:
    """Lengths are in the plan's unit, and points in the input's coordinates."""

    radii: Array
    far: Array  # each center's farthest point; the center itself if it serves nothing
    cell: Array  # per demand point: its center
    distances: Array  # per demand point; inf if no center sees it
    served: Array
    share: float

    @property
    def radius(self) -> float:
        return float(self.radii.max())


def _largest_per_center(centers: Array, xy: Array, cell: Array, distances: Array) -> tuple[Array, Array]:
    radii, far = np.zeros(len(centers)), centers.copy()
    np.maximum.at(radii, cell, distances)
    largest = np.flatnonzero(distances == radii[cell])
    far[cell[largest]] = xy[largest]
    return radii, far


def measure(
    study: Study, demand: Demand, centers: Array, radius: float | None = None, share: float | None = None
) -> Measures:
    """The cover is partial if limited by a radius or a share."""
    frame, xy = study.frame, demand.places.xy
    weights = np.ones(len(xy)) if demand.weights is None else demand.weights
    if study.landscape is None:
        distances, cell = frame.nearest(centers, xy)
    else:
        assert radius is not None
        distances, cell = study.landscape.nearest_visible(centers, xy, radius)
    limit = radius if radius is not None else np.inf if share is None else weighted_quantile(distances, weights, share)
    served = distances <= limit * (1 + 1e-12)
    if study.demand is None and limit == np.inf:
        spots, owners, lengths = farthest_points(frame, study.outline, frame.to_frame(centers))
        radii, far = _largest_per_center(centers, frame.from_frame(spots), owners, lengths)
    else:
        radii, far = _largest_per_center(centers, xy[served], cell[served], distances[served])
    return Measures(
        radii, far, cell, distances, served, 1.0 if served.all() else float(weights[served].sum() / weights.sum())
    )


def warn_of_weak_shares(study: Study, demand: Demand, measures: Measures, radius: float | None) -> None:
    """Say so if a partial cover serves nothing, or its raster is too coarse for its radius."""
    if not measures.served.any():
        warn("No demand at all is within reach of these centers. Check the radius, and where centers may stand.")
    if demand.spacing is not None and demand.spacing > (radius or measures.radius) / 3:
        remedy = "Use a finer --spacing" if study.demand is None else "A finer raster would help"
        size = show_length(demand.spacing, study.frame.unit)
        warn(f"The raster's cells of {size} are coarse for this radius, so the figures may be far off. {remedy}.")


def warn_of_strays(study: Study, measures: Measures) -> None:
    """Name the lone far rows that have a center to themselves, or set the radius."""
    if not study.strays:
        return
    is_stray = np.isin(np.arange(len(measures.cell)), list(study.strays))
    shared = np.isin(measures.cell, measures.cell[measures.served & ~is_stray])
    is_new = measures.cell >= len(study.existing)
    deciding = is_stray & measures.served & ((is_new & ~shared) | (measures.distances >= 0.99 * measures.radius))
    if deciding.any():
        rows = listing([study.strays[k] for k in np.flatnonzero(deciding).tolist()], 5)
        warn(f"A lone point far from the rest takes a center or sets the radius: {rows}. Check its position.")


def warn_of_remote_parts(study: Study, measures: Measures) -> None:
    """Say so if a speck far from the rest holds a worst-served spot, or needs a center to itself."""
    parts, frame = polygon_parts(study.region), study.frame
    areas = shapely.area(parts)
    tiny = areas < 0.002 * areas.sum()
    if not tiny.any() or areas[tiny].sum() > 0.1 * areas.sum():
        return
    radius = measures.radius / frame.scale
    mainland = shapely.simplify(shapely.multipolygons(parts[~tiny]), radius / 100, preserve_topology=False)
    specks = shapely.envelope(parts[tiny])
    apart = shapely.distance(mainland, specks)
    worst = shapely.multipoints(frame.to_frame(measures.far[measures.radii > 0.999 * measures.radius]))
    deciding = (apart > radius) | ((apart > 0.25 * radius) & shapely.dwithin(worst, specks, 1e-6))
    if deciding.any():
        k = np.flatnonzero(deciding)[areas[tiny][deciding].argmax()]
        x, y = frame.from_frame(shapely.get_coordinates(shapely.centroid(specks[k])))[0]
        warn(
            f"A tiny remote part decides the radius: {show_area(areas[tiny][k] * frame.scale**2, frame.unit)} "
            f"near ({x:.6g}, {y:.6g}). To leave such parts out, use --min-area."
        )
