"""The existing centers that close: their entries in the summary, and their attributes."""

import numpy as np
import pandas as pd

from geomm._plan.figures import as_json, their_columns, without_figures
from geomm._read.row_names import names_of
from geomm._study.siting import Siting
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import Summary


def _positions(siting: Siting) -> Array:
    """Among the existing centers as they were given. A matrix's rows are those of its sites."""
    assert siting.closed is not None and siting.is_closed is not None
    has_own_rows = siting.closed.names is None
    return siting.closed.rows if siting.closed.rows is not None and has_own_rows else np.flatnonzero(siting.is_closed)


def about_closed(study: Study) -> Summary:
    """The summary's entry; none unless some could close."""
    if (closed := study.siting.closed) is None:
        return {}
    names = names_of(closed.table, study.siting.existing_before.table)
    if closed.names is not None:
        names = [own or str(other) for own, other in zip(names, closed.names, strict=True)]
    rows = [
        {"position": position, "name": name, "coordinates": xy}
        for position, name, xy in zip(_positions(study.siting).tolist(), names, as_json(closed.xy), strict=True)
    ]
    if study.spending is not None:
        rows = [row | {"cost": cost} for row, cost in zip(rows, study.opening_costs_of(closed).tolist(), strict=True)]
    return {"closed": rows}


def closed_attributes(study: Study) -> pd.DataFrame | None:
    """They keep their `id`, since the plan gives them none."""
    if not (closed := study.siting.closed):
        return None
    own = {} if study.spending is None else {"cost": study.opening_costs_of(closed)}
    return their_columns(without_figures(closed.table, but=("id",)), ["position", *own], own)
