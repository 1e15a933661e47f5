"""Place n centers so that the worst-served spot of a region is as close as possible."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from geomm._errors import GeommError, GeommWarning, InfeasibleError, InputError
from geomm._options import NelderMead, Terrain
from geomm._version import __version__

if _TYPE_CHECKING:
    from geomm._api import demand, evaluate, place, sweep
    from geomm._each import place_each
    from geomm._plan import Plan

__all__ = [
    "GeommError",
    "GeommWarning",
    "InfeasibleError",
    "InputError",
    "NelderMead",
    "Plan",
    "Terrain",
    "__version__",
    "demand",
    "evaluate",
    "place",
    "place_each",
    "sweep",
]


def __getattr__(name: str) -> object:
    # The GIS libraries take seconds to import, which `geomm --help` should not wait for.
    if name not in __all__:
        raise AttributeError(f"module 'geomm' has no attribute {name!r}")
    return getattr(_import_module({"Plan": "geomm._plan", "place_each": "geomm._each"}.get(name, "geomm._api")), name)


def __dir__() -> list[str]:
    return __all__
