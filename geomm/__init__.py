"""Place n centers so that the worst-served spot of a region is as close as possible."""

import typing as _typing
from importlib import import_module as _import_module

from geomm._errors import GeommError, GeommWarning, InfeasibleError, InputError
from geomm._request.distance import Terrain
from geomm._request.land_cover import LandCover
from geomm._request.links import Links
from geomm._request.nelder_mead import NelderMead
from geomm._request.quota import Quota
from geomm._request.radio import Radio
from geomm._request.travel import Roads
from geomm._version import __version__

if _typing.TYPE_CHECKING:
    from geomm._api import alternatives, compare, demand, evaluate, load, matrix, place, place_each, run, sweep
    from geomm._plan.comparison import Comparison
    from geomm._plan.plan import Plan
    from geomm._run.running import Interrupted

__all__ = [
    "Comparison",
    "GeommError",
    "GeommWarning",
    "InfeasibleError",
    "InputError",
    "Interrupted",
    "LandCover",
    "Links",
    "NelderMead",
    "Plan",
    "Quota",
    "Radio",
    "Roads",
    "Terrain",
    "__version__",
    "alternatives",
    "compare",
    "demand",
    "evaluate",
    "load",
    "matrix",
    "place",
    "place_each",
    "run",
    "sweep",
]


# Hidden from type checkers, which would take any name for one of geomm's.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The GIS libraries take seconds to import, which `geomm --help` should not wait for.
        if name not in __all__:
            raise AttributeError(f"module 'geomm' has no attribute {name!r}")
        return getattr(_import_module("geomm._run.running" if name == "Interrupted" else "geomm._api"), name)


def __dir__() -> list[str]:
    return __all__
