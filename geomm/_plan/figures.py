"""A measured layout's figures, those of its centers, and its summary."""

from dataclasses import replace

import numpy as np
import shapely

from geomm._geo.sampling import flat
from geomm._objectives import each_of, optional
from geomm._plan.layout import MeasuredLayout
from geomm._plan.layout_rules import RULES
from geomm._plan.summary import (
    Closed,
    DemandFacts,
    Figures,
    PerCenter,
    Search,
    Spot,
    StandardFacts,
    Summary,
    TravelFacts,
)
from geomm._plan.summary_writing import with_nulls
from geomm._read.row_names import names_of
from geomm._study.distances.interface import Drawing
from geomm._study.on_sites import sites_under
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._version import FORMAT_VERSION, __version__
from geomm._wording import Json


def figures_of(layout: MeasuredLayout) -> Figures:
    more = {objective.name: value for objective in optional() if (value := objective.value(layout)) is not None}
    return Figures(None if layout.falls_short else layout.radius, layout.mean, layout.share, more)


def _per_center(layout: MeasuredLayout, centers: Places, drawing: Drawing, figures: Figures) -> PerCenter:
    frame, sample, measures, size = layout.study.frame, layout.yardstick.sample, layout.measures, len(centers)
    tally = measures.tally(sample).by_center(measures.cell, size)
    columns = {}
    if drawing.cells is not None:
        columns["area"] = shapely.area(flat(frame, drawing.cells)) * frame.scale**2
    if centers.is_located and sample.places.is_located:
        columns.update(zip(("far_x", "far_y", "far_z"), measures.far.T, strict=False))
    if frame.is_on_earth and centers.is_located:
        columns["lon"], columns["lat"] = frame.to_wgs84(centers.xy).T
    if sample.are_people:
        columns.update(people=tally.amount_served, mean_dist=np.nan_to_num(tally.mean_of_served))
    if centers.capacities is not None:
        # A full center is not over its capacity by the rounding of a sum.
        is_full = np.isclose(tally.amount_served, centers.capacities, rtol=1e-10, atol=0)
        columns.update(load=np.where(is_full, centers.capacities, tally.amount_served), capacity=centers.capacities)
    if centers.ranges is not None:
        columns["range"] = centers.ranges.astype(float)
    own = {"mast": centers.masts, "power": centers.powers}
    columns |= {name: values.astype(float) for name, values in own.items() if values is not None}
    if drawing.signal is not None and (power := drawing.signal.model["power_dbm"]) is not None:
        columns["signal"] = np.where(measures.radii > 0, power - measures.radii, np.nan)
    return PerCenter(
        id=np.arange(1, size + 1),
        radius=measures.radii,
        n_points=np.bincount(measures.cell[measures.served], minlength=size),
        existing=np.arange(size) < size - len(layout.new),
        more={one.name: one.per_center(layout) for one, _ in each_of(figures.more) if one.has_parts},
        **columns,
    )


def _chosen(study: Study, new: Places) -> list[int] | None:
    """None if any new center is on no site."""
    siting, sites = study.siting, study.siting.sites
    if sites is None or sites.rows is None or not siting.permits(new, study.frame.tolerance, 1e-5).all():
        return None
    if not siting.judged and new.rows is not None:
        # The solver's centers are rows of the sites, and only a given layout has to be found among them.
        return new.rows.tolist()
    return sites.rows[sites_under(new, sites, np.inf, siting.taken(study.frame.tolerance))].tolist()


def _closed(study: Study) -> list[Closed] | None:
    siting = study.siting
    if (closed := siting.closed) is None or siting.is_closed is None:
        return None
    names = names_of(closed.table, siting.existing_before.table)
    if closed.names is not None:
        names = [own or str(other) for own, other in zip(names, closed.names, strict=True)]
    # A matrix's rows are those of its sites, and not the positions among the existing centers.
    positions = closed.rows if closed.rows is not None and closed.names is None else np.flatnonzero(siting.is_closed)
    costs = [None] * len(closed) if study.spending is None else study.opening_costs_of(closed).tolist()
    return [Closed(*row) for row in zip(positions.tolist(), names, with_nulls(closed.xy), costs, strict=True)]


def _standards(study: Study) -> StandardFacts | None:
    if (standards := study.standards) is None:
        return None
    whose = "centers" if standards.of_points is None else "demand"
    return StandardFacts(whose, float(standards.least), float(standards.most), standards.column)


def _travel(layout: MeasuredLayout, centers: Places) -> TravelFacts | None:
    study, measures = layout.study, layout.measures
    if not study.distance.report:
        return None
    sample, is_stranded = measures.in_parts(layout.yardstick.sample), np.isinf(measures.reach)
    travel = TravelFacts(**study.distance.report, length_unit=study.frame.unit, stranded_points=int(is_stranded.sum()))
    if sample.are_people:
        travel = replace(travel, stranded_people=float(sample.loads[is_stranded].sum()))
    if centers.names is not None and sample.places.names is not None:
        farthest = np.where(measures.served, measures.reach, -1).argmax()
        travel = replace(travel, center_names=centers.names.tolist(), farthest_name=sample.places.names[farthest])
    return travel


def summary_of(layout: MeasuredLayout, drawing: Drawing, options: Json, run: Search) -> Summary:
    """All that measuring gives."""
    study, yardstick, measures = layout.study, layout.yardstick, layout.measures
    frame, sample, centers, figures = study.frame, yardstick.sample, study.centers_with(layout.new), figures_of(layout)
    is_exact = sample.spacing is None
    if study.demand.is_continuous:
        is_exact = yardstick.cutoff.serves_all and study.capacities is None
    return Summary(
        format_version=FORMAT_VERSION,
        version=__version__,
        name=study.name,
        title=study.title,
        options=options,
        read_as=list(study.read_as),
        unit=study.distance.unit,
        crs=None if frame.crs is None else frame.crs.to_string(),
        geodesic=bool(frame.curvature),
        demand=DemandFacts(study.demand.kind, len(sample.places), sample.spacing),
        placement=study.siting.placement.value,
        people=float(sample.loads.sum()) if sample.are_people else None,
        backup=study.backup,
        standards=_standards(study),
        travel=_travel(layout, centers),
        radio=None if drawing.signal is None else {**drawing.signal.model, "length_unit": frame.unit},
        rules={rule.name: entry for rule in RULES if rule.name is not None and (entry := rule.entry(layout))},
        target_radius=yardstick.aim.radius,
        target_share=yardstick.aim.share if "share" in options else None,
        currency=None if study.spending is None else study.spending.currency,
        travel_rate=yardstick.rate,
        xy=centers.xy.astype(float),
        n_new=len(layout.new),
        chosen=_chosen(study, layout.new),
        per_center=_per_center(layout, centers, drawing, figures),
        closed=_closed(study),
        radius=layout.radius,
        mean=layout.mean,
        share=layout.share,
        more=figures.more,
        exact=is_exact,
        people_served=float(measures.tally(sample).amount_served) if sample.are_people else None,
        travel_cost=layout.travel_cost,
        farthest=Spot(with_nulls(measures.far[measures.radii.argmax()])),
        run=run,
    )
