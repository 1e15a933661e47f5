"""The keyword arguments of the public functions, before they are checked."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geomm._errors import InputError, suggest
from geomm._request.sizes import SizeTable
from geomm._request.typed_options import PlaceOptions
from geomm._request.values import flag

NAMES = ("n", *PlaceOptions.__annotations__)
# These change how a plan is reached, not which plan.
_INCIDENTAL = ("workers", "executor", "progress")
# A longer list is data, not an option that the summary should repeat.
_LONGEST_LIST = 100


@dataclass(frozen=True)
class Keywords:
    """Holds only those that were set; any other reads as None. A column of the sizes sets its option, to None."""

    given: Mapping[str, Any]

    @classmethod
    def of(cls, options: Mapping[str, object]) -> "Keywords":
        for name in options.keys() - NAMES:
            raise TypeError(f"Unknown option {name!r}. {suggest(name, NAMES, 'The options')}")
        values = {name: options.get(name) for name in NAMES}
        return cls({name: value for name, value in values.items() if value is not None and value is not False})

    def __contains__(self, name: str) -> bool:
        return name in self.given or self.is_sized(name)

    def is_sized(self, name: str) -> bool:
        return isinstance(sizes := self["sizes"], SizeTable) and name in sizes.columns

    def __getitem__(self, name: str) -> Any:
        return self.given.get(name)

    def refuse_together(self, first: str, second: str, reason: str) -> None:
        if first in self and second in self:
            raise InputError(f"{flag(first)} and {flag(second)} do not go together: {reason}. Drop one of them.")

    def refuse_other_order(self, name: str, table: object, table_name: str) -> None:
        """Values count by position, and pandas would go by a Series's index. Where the two differ, neither is safe."""
        own, other = (getattr(value, "index", None) for value in (self[name], table))
        if own is None or other is None or not (hasattr(own, "equals") and hasattr(other, "equals")):
            return
        if len(own) == len(other) and not own.equals(other) and own.isin(other).all():
            raise InputError(
                f"{name} is a Series whose index is in another order than that of {table_name}. Give "
                f"{name}.loc[{table_name}.index] to match them by index, or {name}.to_numpy() by position."
            )

    def decisive(self) -> dict[str, Any]:
        given = {name: value.given if isinstance(value, SizeTable) else value for name, value in self.given.items()}
        return {name: value for name, value in given.items() if name not in _INCIDENTAL}

    def described(self) -> dict[str, object]:
        """For the summary."""
        return {name: as_json(value) for name, value in self.decisive().items()}


def files_in(given: object) -> object:
    """For the summary: the names of files, and of any other data only its type."""
    items = given if isinstance(given, list | tuple) else [given]
    are_files = all(isinstance(item, str | os.PathLike) for item in items)
    return as_json(given) if are_files or given is None else f"<{type(given).__name__}>"


def as_json(value: Any) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set) and len(value) <= _LONGEST_LIST:
        return [as_json(item) for item in value]
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if hasattr(value, "to_epsg"):
        return value.to_string()
    return value if value is None or isinstance(value, str | int | float) else f"<{type(value).__name__}>"
