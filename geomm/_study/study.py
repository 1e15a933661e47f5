"""Everything known about a place before any center is chosen."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geomm._geo.frames import Frame
from geomm._read.cleaning import Features, clean
from geomm._read.inputs import Inputs, not_in_space
from geomm._request.demand import DemandRules
from geomm._request.distance import SightRules
from geomm._request.values import Quantity
from geomm._study.demand import Demand
from geomm._study.distances.interface import StudyDistance
from geomm._study.distances.straight import StraightLine
from geomm._study.from_layers import of_points, of_polygons
from geomm._study.from_rasters import people_in, under_terrain
from geomm._study.siting import Siting, siting_of


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    frame: Frame
    demand: Demand
    siting: Siting
    distance: StudyDistance
    inputs: tuple[Path, ...]  # the files read, which no save may replace

    @property
    def dimensions(self) -> int:
        return self.siting.existing.xy.shape[1]

    def in_unit(self, length: Quantity) -> float:
        return length.in_unit(self.frame.meters_per_unit)

    def also_reading(self, layers: list[Features]) -> "Study":
        return replace(self, inputs=(*self.inputs, *(path for layer in layers for path in layer.paths)))

    def demand_layer(self) -> gpd.GeoDataFrame:
        sample = self.demand.sample(1, serves_all=True)
        columns = {"id": np.arange(1, len(sample.places) + 1)}
        if sample.weights is not None:
            columns["people"] = sample.weights
        return gpd.GeoDataFrame(columns, geometry=shapely.points(sample.places.xy), crs=self.frame.crs)


def study_of(inputs: Inputs, rules: DemandRules, sight: SightRules | None, one_of_many: bool = False) -> Study:
    if inputs.beside.dimensions == 3 and (rules.population is not None or sight is not None):
        raise not_in_space("--population" if sight is None else "--terrain")
    features = clean(inputs.main, three_d=inputs.source.three_d, keeps_all=inputs.source.weight is not None)
    territory = (of_polygons if features.xy is None else of_points)(features, inputs.source, rules)
    frame, demand, paths = territory.frame, territory.demand, inputs.paths
    siting = siting_of(territory, inputs, one_of_many)
    distance: StudyDistance = StraightLine.of(frame)
    if rules.population is not None:
        demand, files = people_in(demand, rules.population)
        paths += files
    if sight is not None:
        demand, distance, files = under_terrain(frame, demand, siting.existing, sight)
        paths += files
    return Study(inputs.main.label or features.name, frame, demand, siting, distance, paths)
