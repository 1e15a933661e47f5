"""What can be built. Its columns decide the goal, so the table is read before the other options are checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, eq=False)
class SizeTable:
    given: object  # as the user had it
    name: str
    sizes: tuple[str, ...]
    # Of cost, capacity, radius, mast and power, those that it has: each size's value, as the option would take it.
    columns: Mapping[str, tuple[float | str, ...]]
    currency: str | None = None
    paths: tuple[Path, ...] = ()
    read_as: tuple[str, ...] = ()
