"""The costs from every site to every point of the demand, by any kind of distance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read.everything import read_inputs
from geomm._read.matrices.names import loosely, name_of
from geomm._read.matrices.size import check_count
from geomm._read.row_names import columns_of_names
from geomm._receipt import note, receipt
from geomm._request.request import Request
from geomm._request.values import Quantity, length
from geomm._solver.costs.straight import Straight
from geomm._study.places import Places
from geomm._study.problems import costs_from
from geomm._study.study import Study, study_of


def _labels(places: Places, role: str) -> pd.Index:
    """From a column that tells them all apart, so that they can be matched by name again; or else their positions."""
    if places.names is not None:
        return pd.Index(places.names, name=role)
    table = places.table.loc[:, ~places.table.columns.duplicated()]
    for heading in columns_of_names(table) + [name for name in table.columns if str(name).lower() in ("id", "fid")]:
        names = list(map(name_of, table[heading]))
        if all(names) and len(set(map(loosely, names))) == len(names):
            note(f"The {role}", f"named by {heading}")
            return pd.Index(table[heading].tolist(), name=role)
    note(f"The {role}", "by position, as no column tells them all apart")
    return pd.RangeIndex(len(places), name=role)


def _table(study: Study, radius: Quantity | None) -> pd.DataFrame:
    """NaN where there is no way, or none within the radius."""
    sites, spots = study.siting.sites, study.demand.sample(1, serves_all=True).places
    assert sites is not None
    check_count(len(spots) * len(sites), "This matrix")
    most = np.inf if radius is None else study.distance.in_unit(radius)
    costs, numbers = costs_from(study, sites, spots, None if radius is None else most)
    table = costs.table(np.arange(len(spots)), numbers)
    if isinstance(costs, Straight):
        # The solver's lines are only nearly geodesics.
        for site, column in enumerate(table.T):
            known = np.flatnonzero(np.isfinite(column))
            column[known] = costs.metric.lengths(spots.points[known], sites.points[np.full(len(known), site)])
    table[~np.isfinite(table) | (table > most * (1 + study.distance.rounding))] = np.nan
    return pd.DataFrame(table, _labels(spots, "demand"), _labels(sites, "site"))


def costs_of(request: Request, radius: object) -> tuple[pd.DataFrame, Study]:
    if request.siting.sites is None:
        raise InputError("matrix needs the sites, one for each column. Add --sites FILE.")
    most = None if radius is None else length(radius, "--radius")
    study = study_of(read_inputs(request, is_look_up=True), request)
    with receipt(study.read_as) as read_as:
        table = _table(study, most)
    table.attrs["unit"] = study.distance.unit
    return table, replace(study, read_as=tuple(read_as))
