"""The options that have settings of their own, such as `Roads`. Each is declared once, on its public class.

The command line, study files, bundles, summaries and messages go by these declarations. `geomm/__init__.py` imports
all of those classes, so `GROUPS` is complete before any of them is used.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)


@dataclass(frozen=True)
class Group:
    kind: Any  # the dataclass
    names: Mapping[str, str]  # of each field, as the command line and a study file have it
    files: tuple[str, ...]  # the settings whose text names files
    labels: tuple[str, ...]  # those that label the sites: by a column, an array, or a file of polygons

    @property
    def lead(self) -> str:
        """The setting without which the others mean nothing."""
        return next(iter(self.names.values()))


GROUPS: dict[str, Group] = {}


def settings_for(
    option: str, files: tuple[str, ...] = (), labels: tuple[str, ...] = (), **renamed: str
) -> Callable[[Kind], Kind]:
    """Declare a dataclass as what this keyword takes. `renamed` are the flat names that are not its fields' own."""

    def declare(kind: Kind) -> Kind:
        names = {field.name: renamed.get(field.name, field.name) for field in fields(kind)}
        GROUPS[option] = Group(kind, names, files, labels)
        return kind

    return declare


def settings_of(option: str) -> list[str]:
    return [name for name in GROUPS[option].names.values() if name != option] if option in GROUPS else []


def lead_of(option: str) -> str:
    """The setting that stands for this keyword on the command line and in a study file: `per` for `quota`."""
    return GROUPS[option].lead if option in GROUPS and option != "method" else option
