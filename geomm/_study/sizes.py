"""What can be built. A site stands once for each size, and those are twins on one spot."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from geomm._read.matrices.names import positions
from geomm._read.select import folded
from geomm._request.sizes import SizeTable
from geomm._study.places import Places
from geomm._types import Array

SIZE = "size"


@dataclass(frozen=True, eq=False)
class Sizes:
    table: SizeTable
    values: Mapping[str, Array] = field(default_factory=dict)  # by the field of `Places`, once its unit is known

    def __len__(self) -> int:
        return len(self.table.sizes)

    def of(self, places: Places) -> Array:
        """Each one's place among the sizes, by its column of that name; -1 if it has none."""
        if not (columns := [name for name in places.table.columns if folded(name) == SIZE]):
            return np.full(len(places), -1)
        codes, names = pd.factorize(places.table.loc[:, ~places.table.columns.duplicated()][columns[0]])
        return np.append(positions(names, pd.Index(self.table.sizes, dtype=object)), -1)[codes]

    def given_to(self, places: Places, but: str | None = None) -> Places:
        """With the values of their sizes, and NaN where they have none."""
        own = self.of(places)
        known: dict[str, Any] = {name: np.append(values, np.nan)[own] for name, values in self.values.items()}
        return replace(places, **{name: values for name, values in known.items() if name != but})

    def on(self, sites: Places) -> Places:
        """Each site in every size."""
        twins = sites.take(np.repeat(np.arange(len(sites)), len(self)))
        table = twins.table.rename(columns=lambda name: f"src_{name}" if folded(name) == SIZE else name)
        return self.given_to(replace(twins, attributes=table.assign(**{SIZE: np.tile(self.table.sizes, len(sites))})))


def site_labels(sites: Places) -> Array:
    """The same for the sizes of one site. A feature may have several points, and a spot several features."""
    keys = np.column_stack([np.zeros(len(sites)) if sites.rows is None else sites.rows, np.nan_to_num(sites.xy)])
    return np.cumsum(np.diff(keys, axis=0, prepend=keys[:1]).any(axis=1))
