"""The columns that centers come with, beside those that a plan gives them."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from geomm._objectives import optional
from geomm._plan.summary import PerCenter
from geomm._read.tables.columns import is_axis_name
from geomm._study.places import Places, is_of_a_plan
from geomm._study.study import Study
from geomm._types import Array

OWN_COLUMNS = (
    "id", "radius", "n_points", "area", "existing", "far_x", "far_y", "far_z", "lon", "lat", "people", "mean_dist",
)  # fmt: skip
# Only some plans have these, and only there are they taken.
_RARER_COLUMNS = ("load", "capacity", "radius_wo", "share_wo", "order", "signal")
# These often come from a column of the same name.
_GIVEN_COLUMNS = ("cost", "range", "mast", "power")


def _without_figures(table: pd.DataFrame, but: Collection[str] = ()) -> pd.DataFrame:
    """An earlier plan's file has figures that hold no longer."""
    if not is_of_a_plan(table):
        return table
    # A user's column may have one of these names. It is surely geomm's only where it has pushed that one aside.
    sure = [name for name in _GIVEN_COLUMNS if f"src_{name}" in table.columns]
    sure += [objective.name for objective in optional() if objective.name not in _GIVEN_COLUMNS and objective.has_parts]
    return table.drop(
        columns=[name for name in (*OWN_COLUMNS, *_RARER_COLUMNS, *sure) if name not in but], errors="ignore"
    )


def _repeats(cells: pd.Series, values: Array) -> bool:
    is_filled = cells.notna().to_numpy()
    return cells.dtype.kind in "iuf" and np.array_equal(cells[is_filled].to_numpy(dtype=float), values[is_filled])


def _their_columns(table: pd.DataFrame, taken: Collection[str], given: Mapping[str, Array]) -> pd.DataFrame:
    """Renamed where the name is taken. One that only repeats the figure that it has `given` is left out."""
    table = table.loc[:, ~table.columns.duplicated()]
    table = table.drop(columns=[name for name in given if name in table and _repeats(table[name], given[name])])
    table = table.rename(
        columns=lambda name: f"src_{name}" if str(name).lower() in taken or is_axis_name(name) else name
    )
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    # Nullable, so that whole numbers stay whole where other centers have no value.
    nullable = {"i": "Int64", "u": "Int64", "b": "boolean"}
    return table.astype({name: nullable[kind.kind] for name, kind in table.dtypes.items() if kind.kind in nullable})


def attributes_of(existing: Places, new: Places, figures: PerCenter) -> pd.DataFrame:
    columns = figures.columns
    taken = (*OWN_COLUMNS, *columns, *(["z"] if new.xy.shape[1] == 3 else []))
    tables = []
    for places, own in ((existing, figures.existing), (new, ~figures.existing)):
        given = {name: columns[name][own] for name in _GIVEN_COLUMNS if name in columns}
        tables.append(_their_columns(_without_figures(places.table), taken, given))
    # Sites of which none is chosen, and centers that all close, leave no empty columns behind.
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def closed_attributes(study: Study) -> pd.DataFrame | None:
    """They keep their `id`, since the plan gives them none."""
    if not (closed := study.siting.closed):
        return None
    own = {} if study.spending is None else {"cost": study.opening_costs_of(closed)}
    return _their_columns(_without_figures(closed.table, but=("id",)), ["position", *own], own)
