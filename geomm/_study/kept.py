"""The existing centers that may not close."""

import numpy as np

from geomm._errors import InputError
from geomm._read.inputs import Inputs
from geomm._read.select import selected_rows
from geomm._receipt import note
from geomm._request.source import Selection
from geomm._study.places import Places
from geomm._types import Array


def kept_among(existing: Places, inputs: Inputs, keep: Selection | tuple[int, ...]) -> Array:
    if isinstance(keep, tuple):
        count = sum(layer.count for layer in inputs.existing)
        for position in (position for position in keep if not 0 <= position < count):
            raise InputError(
                f"keep has the position {position}, and those of the existing centers are 0 to {count - 1}."
            )
        # With a matrix, their rows are those of their sites.
        return np.isin(np.arange(count) if existing.names is not None else np.asarray(existing.rows), keep)
    # Each value protects more: to close one that was meant to stay is the worse mistake.
    by_column = [selected_rows(existing.table, [{column: values}], "--existing") for column, values in keep.items()]
    is_kept = np.logical_or.reduce([np.zeros(len(existing), dtype=bool), *by_column])
    note("--keep", f"{is_kept.sum():,} of the {len(existing):,} existing centers may not close")
    return is_kept
