"""Where centers may stand, and where some stand already."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from geomm._errors import InputError
from geomm._request.groups import GROUPS
from geomm._request.keywords import Keywords
from geomm._request.links import links_of
from geomm._request.quota import quota_of
from geomm._request.sizes import SizeTable
from geomm._request.source import FileOrFrame, Selection, selection_in, selection_of
from geomm._request.values import Quantity, is_array, length


def _apart(keywords: Keywords) -> Quantity:
    return length(keywords["apart"], "--apart", closed=True, example="5km")


def sizes_of(keywords: Keywords) -> SizeTable:
    table: SizeTable = keywords["sizes"]
    for column, needed, option in (("mast", "terrain", "--terrain"), ("power", "radio", "--frequency")):
        if column in table.columns and needed not in keywords:
            raise InputError(
                f"{table.name} gives each size a {column}, which needs {option}. Add that, or drop the column."
            )
    for column in ("capacity", "radius"):
        if column in table.columns and keywords[column] is not None and "existing" not in keywords:
            raise InputError(
                f"{table.name} gives each size its {column}, so --{column} could only be that of --existing centers. "
                "Drop it, or that column."
            )
    return table


# The options that say which centers there may be together, each with the function that checks it.
CONSTRAINTS: dict[str, Callable[[Keywords], Any]] = {
    "apart": _apart,
    "quota": quota_of,
    "links": links_of,
    "sizes": sizes_of,
}


@dataclass(frozen=True, eq=False)
class SitingRules:
    anywhere: bool = False
    existing: FileOrFrame = None
    sites: FileOrFrame = None
    start: FileOrFrame = None
    exclude: tuple[FileOrFrame, ...] = ()
    within: tuple[FileOrFrame, ...] = ()
    judged: FileOrFrame = None  # the layout that `evaluate` is given
    keep: Selection | tuple[int, ...] | None = None  # the existing centers that may not close
    constraints: Mapping[str, Any] = field(default_factory=dict)  # by keyword

    @property
    def labels(self) -> list[Any]:
        """What the constraints group the centers by: columns, arrays or polygons."""
        groups = [(GROUPS[name], asked) for name, asked in self.constraints.items() if name in GROUPS]
        return [
            getattr(asked, own) for group, asked in groups for own, flat in group.names.items() if flat in group.labels
        ]

    @property
    def counts_rows(self) -> bool:
        """Whether something goes by the positions of the sites or of the existing centers."""
        return isinstance(self.keep, tuple) or any(
            is_array(one) and not hasattr(one, "geom_type") for one in self.labels
        )

    @property
    def reading_columns(self) -> set[str]:
        """Which of "sites" and "existing" have columns that are read."""
        if any(isinstance(one, str) for one in self.labels) or "sizes" in self.constraints:
            return {"sites", "existing"}
        return set() if self.keep is None else {"existing"}


def _areas(given: FileOrFrame) -> tuple[FileOrFrame, ...]:
    if given is None:
        return ()
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def _kept(given: Any) -> Selection | tuple[int, ...]:
    if isinstance(given, Mapping):
        return selection_of(given) or ()
    items = list(given) if is_array(given) else [given]
    if all(isinstance(item, numbers.Integral) and not isinstance(item, bool) for item in items):
        return tuple(map(int, items))
    if all(isinstance(item, str) for item in items):
        return selection_of(selection_in(items, "--keep"))
    raise InputError("keep takes 'COLUMN=VALUE', a mapping such as {'type': 'hospital'}, or positions such as [0, 3].")


def siting_rules_of(keywords: Keywords) -> SitingRules:
    keywords.refuse_together("anywhere", "within", "one frees the centers and the other confines them")
    return SitingRules(
        bool(keywords["anywhere"]),
        keywords["existing"],
        keywords["sites"],
        keywords["start"],
        _areas(keywords["exclude"]),
        _areas(keywords["within"]),
        keep=_kept(keywords["keep"]) if "keep" in keywords else None,
        constraints={name: checked(keywords) for name, checked in CONSTRAINTS.items() if name in keywords},
    )
