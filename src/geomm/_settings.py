"""A run's options, and which of them go together."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from geomm import _units
from geomm._errors import InputError, listing, suggest
from geomm._options import MOST_CENTERS, NelderMead, Terrain, changed_parameters, flag, real_number, whole_number

_MOST_FOR_SIMPLEX = 500
_GAP_SECONDS = 60.0
_REFINEMENT = {
    "refine_iterations", "refine_step", "refine_penalty", "penalty_in_refinement_only", "tolerance",
    "reflection", "expansion", "contraction", "shrink",
}  # fmt: skip
# These change how a plan is reached, not which plan.
_INCIDENTAL = ("workers", "executor", "progress")


@dataclass(frozen=True, eq=False)
class Settings:
    """The keyword arguments of `place`, as given."""

    n: int | None = None
    radius: float | str | None = None
    share: float | str | None = None
    select: Mapping[str, Any] | None = None
    layer: str | None = None
    crs: Any = None
    encoding: str | None = None
    decimal: str | None = None
    skip_bad_rows: bool = False
    planar: bool = False
    three_d: bool = False
    min_area: float | str | None = None
    spacing: float | str | None = None
    population: Any = None
    weight: str | None = None
    terrain: Terrain | None = None
    anywhere: bool = False
    existing: Any = None
    exclude: Any = None
    within: Any = None
    sites: Any = None
    method: str | NelderMead = "hybrid"
    penalty: float | None = None
    start: Any = None
    gap: float | str | None = None
    time_limit: float | None = None
    seed: int = 0
    workers: int | None = None
    executor: Any = None
    progress: bool = False

    @classmethod
    def of(cls, **options: Any) -> "Settings":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise TypeError(f"Unknown option {name!r}. {suggest(name, known, 'The options')}")
        return cls(**options)

    def __post_init__(self) -> None:
        if self.n is not None:
            object.__setattr__(self, "n", whole_number(self.n, "-n", 1, MOST_CENTERS))
        object.__setattr__(self, "seed", whole_number(self.seed, "--seed", 0))
        if self.workers is not None:
            object.__setattr__(self, "workers", whole_number(self.workers, "--workers", 1, 1024))
        if self.penalty is not None:
            object.__setattr__(self, "penalty", real_number(self.penalty, "--penalty", closed=True))
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", real_number(self.time_limit, "--time-limit"))
        if not isinstance(self.method, NelderMead) and self.method not in ("hybrid", "nelder-mead"):
            raise InputError(
                f"--method cannot be {self.method!r}. {suggest(self.method, ['hybrid', 'nelder-mead'], 'The methods')}"
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {self.decimal!r}.")
        if self.terrain is not None and not isinstance(self.terrain, Terrain):
            object.__setattr__(self, "terrain", Terrain(self.terrain))
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
        if self.target_share == 0:
            raise InputError("--share must be above 0%.")
        self.refuse("population", ("weight",), "each says where the people are")
        self.refuse("anywhere", ("within",), "one frees the centers and the other confines them")
        self.refuse("population", ("spacing",), "the raster's own cells are the demand")
        self.refuse("terrain", ("spacing",), "the elevation model's own cells are the demand")
        if self.terrain is not None and self.radius is None:
            raise InputError("--terrain needs --radius: how far a mast reaches.")

    def has(self, name: str) -> bool:
        value = getattr(self, name)
        return value is not None and value is not False

    def refuse(self, first: str, others: tuple[str, ...], reason: str) -> None:
        for other in others:
            if self.has(first) and self.has(other):
                raise InputError(f"{_flag(first)} and {_flag(other)} do not go together: {reason}. Drop one of them.")

    @property
    def simplex(self) -> NelderMead | None:
        return (
            self.method
            if isinstance(self.method, NelderMead)
            else NelderMead()
            if self.method == "nelder-mead"
            else None
        )

    @property
    def method_name(self) -> str:
        return "hybrid" if self.simplex is None else "nelder-mead"

    @property
    def target_share(self) -> float | None:
        return None if self.share is None else _units.fraction(self.share, "--share")

    @property
    def target_gap(self) -> float | None:
        return None if self.gap is None else _units.fraction(self.gap, "--gap")

    @property
    def seconds(self) -> float | None:
        return _GAP_SECONDS if self.time_limit is None and self.gap is not None else self.time_limit

    @property
    def is_partial(self) -> bool:
        limited = self.n is not None and self.radius is not None
        return limited or self.terrain is not None or (self.target_share or 1) < 1

    def check_for_placing(self) -> None:
        if self.n is None and self.radius is None and self.start is None:
            raise InputError("Say what to find: -n for a number of centers, or --radius for a distance to cover.")
        if self.n is not None and self.radius is not None and self.share is not None:
            raise InputError(
                "-n, --radius and --share leave nothing to find. Give two of them, and geomm finds the third."
            )
        if self.n is None:
            self.refuse("start", ("radius",), "a start fixes the number of centers, which --radius alone is to find")
        self.refuse("gap", ("radius",), "a gap bounds the radius for a given -n")
        self.refuse("penalty", ("sites",), "the penalty moves centers, and sites do not move")
        if self.anywhere and self.penalty:
            raise InputError(
                "--anywhere and --penalty do not go together: the penalty keeps centers in the region. "
                "Drop one of them."
            )
        if self.is_partial and (unused := [flag(name) for name in ("gap", "penalty") if self.has(name)]):
            raise InputError(f"{listing(unused)} does not apply to a partial cover. Drop it.")
        if (simplex := self.simplex) is not None:
            self._check_simplex(simplex)

    def _check_simplex(self, simplex: NelderMead) -> None:
        if self.is_partial or self.sites is not None:
            raise InputError(
                "nelder-mead moves centers freely to cover everything; "
                "for --sites, --share, --terrain or -n with --radius, drop --method."
            )
        if self.gap is not None:
            raise InputError("--gap needs the default method, since nelder-mead proves no bound. Drop one of them.")
        if (self.n or 0) > _MOST_FOR_SIMPLEX:
            raise InputError(
                f"nelder-mead takes at most {_MOST_FOR_SIMPLEX} centers. Drop --method to use the default one."
            )
        changed = changed_parameters(simplex)
        if self.start is not None and (unused := [flag(name) for name in changed if name not in _REFINEMENT]):
            raise InputError(
                f"With --start, nelder-mead only refines that layout and does not use {listing(unused)}. Drop it."
            )
        if self.anywhere and {"refine_penalty", "penalty_in_refinement_only"} & set(changed):
            raise InputError("--anywhere means no penalty, in refinement either. Drop one of them.")

    def described(self) -> dict[str, Any]:
        """The options that were set, for the summary."""
        options = {
            f.name: getattr(self, f.name) for f in fields(self) if self.has(f.name) and f.name not in _INCIDENTAL
        }
        options["method"] = self.method_name
        if self.simplex is not None:
            options["nelder_mead"] = asdict(self.simplex)
        return {name: _plain(value) for name, value in options.items()}


def _flag(name: str) -> str:
    return "--3d" if name == "three_d" else flag(name)


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Terrain | Mapping):
        return {str(key): _plain(item) for key, item in (vars(value) if isinstance(value, Terrain) else value).items()}
    if isinstance(value, list | tuple | set) and len(value) <= 100:
        return [_plain(item) for item in value]
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if hasattr(value, "to_epsg"):
        return value.to_string()
    return value if value is None or isinstance(value, str | int | float) else f"<{type(value).__name__}>"
