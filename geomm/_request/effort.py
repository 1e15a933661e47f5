"""How the layout is searched for, and with what means."""

from dataclasses import dataclass
from typing import Any, Protocol

from geomm._errors import InputError, listing, suggest
from geomm._request.goals import minimizes_mean
from geomm._request.keywords import Keywords
from geomm._request.nelder_mead import NelderMead, changed_parameters
from geomm._request.siting import CONSTRAINTS
from geomm._request.standards import has_standards
from geomm._request.values import flag, fraction, real_number, whole_number

_METHODS = ("hybrid", "nelder-mead")
# A simplex has 2n + 1 vertices of 2n coordinates each.
_MOST_FOR_SIMPLEX = 500
_MOST_WORKERS = 1024
# The time limit of a gap, which may never be proved.
_GAP_SECONDS = 60.0
_REFINEMENT = {
    "refine_iterations", "refine_step", "refine_penalty", "penalty_in_refinement_only", "tolerance",
    "reflection", "expansion", "contraction", "shrink",
}  # fmt: skip


class Executor(Protocol):
    """A `concurrent.futures.Executor` or a Dask client."""

    def submit(self, function: Any, /, *arguments: Any, **options: Any) -> Any: ...


@dataclass(frozen=True)
class Method:
    """All that decides which layout is found, but for a time limit."""

    simplex: NelderMead | None = None  # None: the hybrid
    penalty: float | None = None
    gap: float | None = None
    seed: int = 0

    @property
    def name(self) -> str:
        return "hybrid" if self.simplex is None else "nelder-mead"

    @property
    def weighs_straying(self) -> bool:
        """Whether, for bare points, the penalty is part of what is minimized."""
        if self.simplex is None:
            return bool(self.penalty)
        return bool(self.simplex.refine_penalty or self.simplex.penalty_in_refinement_only)


@dataclass(frozen=True)
class Effort:
    seconds: float | None = None
    workers: int | None = None
    executor: Executor | None = None
    shows_progress: bool = False


def effort_of(keywords: Keywords) -> Effort:
    seconds = _GAP_SECONDS if "gap" in keywords else None
    if "time_limit" in keywords:
        seconds = real_number(keywords["time_limit"], "--time-limit")
    if "executor" in keywords and not hasattr(keywords["executor"], "submit"):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
    workers = whole_number(keywords["workers"], "--workers", 1, _MOST_WORKERS) if "workers" in keywords else None
    return Effort(seconds, workers, keywords["executor"], bool(keywords["progress"]))


def _simplex(method: object) -> NelderMead | None:
    if isinstance(method, NelderMead):
        return method
    if method is not None and method not in _METHODS:
        raise InputError(f"--method cannot be {method!r}. {suggest(method, _METHODS, 'The methods')}")
    return NelderMead() if method == "nelder-mead" else None


def _check_simplex(simplex: NelderMead, keywords: Keywords, serves_all: bool) -> None:
    if not serves_all or "sites" in keywords:
        raise InputError(
            "nelder-mead moves centers freely to cover everything; "
            "for --sites, --share, --terrain or -n with --radius, drop --method."
        )
    if "gap" in keywords:
        raise InputError("--gap needs the default method, since nelder-mead proves no bound. Drop one of them.")
    if (keywords["n"] or 0) > _MOST_FOR_SIMPLEX:
        raise InputError(
            f"nelder-mead takes at most {_MOST_FOR_SIMPLEX} centers. Drop --method to use the default one."
        )
    changed = changed_parameters(simplex)
    if "start" in keywords and (unused := [flag(name) for name in changed if name not in _REFINEMENT]):
        raise InputError(
            f"With --start, nelder-mead only refines that layout and does not use {listing(unused)}. Drop it."
        )
    if keywords["anywhere"] and {"refine_penalty", "penalty_in_refinement_only"} & set(changed):
        raise InputError("--anywhere means no penalty, in refinement either. Drop one of them.")


def _has_gap_with_radius(keywords: Keywords) -> bool:
    if "budget" in keywords:
        return True
    if "n" not in keywords:
        return "cost" in keywords
    return (
        minimizes_mean(keywords) or any(name in keywords for name in ("close", *CONSTRAINTS)) or has_standards(keywords)
    )


def method_of(keywords: Keywords, serves_all: bool) -> Method:
    simplex = _simplex(keywords["method"])
    penalty = real_number(keywords["penalty"], "--penalty", closed=True) if "penalty" in keywords else None
    if not _has_gap_with_radius(keywords):
        keywords.refuse_together("gap", "radius", "a gap bounds the radius for a given -n")
    keywords.refuse_together("penalty", "sites", "the penalty moves centers, and sites do not move")
    if keywords["anywhere"] and penalty:
        raise InputError(
            "--anywhere and --penalty do not go together: the penalty keeps centers in the region. Drop one of them."
        )
    if not serves_all and "penalty" in keywords:
        raise InputError("--penalty does not apply with --share, or with both -n and --radius. Drop it.")
    if simplex is not None:
        _check_simplex(simplex, keywords, serves_all)
    return Method(
        simplex,
        0.0 if keywords["anywhere"] else penalty,
        fraction(keywords["gap"], "--gap") if "gap" in keywords else None,
        whole_number(keywords["seed"], "--seed", 0) if "seed" in keywords else 0,
    )
