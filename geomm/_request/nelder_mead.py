"""The parameters of the thesis's method."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Literal

from geomm._errors import InputError
from geomm._request.edge import public
from geomm._request.groups import settings_for
from geomm._request.values import flag, real_number, whole_number


@settings_for("method")
@dataclass(frozen=True, kw_only=True)
class NelderMead:
    """The thesis method and its parameters. Pass it to `place` as `method`.

    Parameters
    ----------
    restarts
        Starts along the Lissajous curve. By default 2,001, and fewer above 15 centers.
    iterations, final_iterations, refine_iterations
        Limits for each restart, for the best restart, and for each round of refinement (0: none).
    step, refine_step
        Edge of the first simplex, as a fraction of the demand's longer side.
    ellipse, lissajous
        Size of the ellipse of centers, and of the curve, as fractions of the demand's rectangle.
        Restarts cycle through all values of `step`, `ellipse` and `lissajous`.
    frequencies, phase, t_step
        The curve is (sin ω₁t, sin(ω₂t + phase)), and t grows by `t_step` from one restart to the next.
    starts
        "ellipse", or "random" for centers scattered within the ellipse.
    tolerance
        A run ends when the simplex is this small, relative to the longer side.
    reflection, expansion, contraction, shrink
        The simplex's coefficients.
    refine_penalty
        The penalty M that refinement starts from. It rises until all centers are allowed.
    penalty_in_refinement_only
        Run the restarts with no penalty, and start refinement at the plan's `penalty`.
    """

    restarts: int | None = None
    iterations: int = 500
    final_iterations: int = 5000
    refine_iterations: int = 5000
    step: float | Sequence[float] = (0.04, 0.1, 0.2)
    refine_step: float = 0.02
    ellipse: float | Sequence[float] | None = None
    lissajous: float | Sequence[float] | None = None
    frequencies: tuple[float, float] = (5.7, 5.9)
    phase: float = 0.0
    t_step: float = 0.0625
    starts: Literal["ellipse", "random"] = "ellipse"
    tolerance: float = 1e-8
    reflection: float = 1.0
    expansion: float = 2.0
    contraction: float = 0.5
    shrink: float = 0.5
    refine_penalty: float = 0.0
    penalty_in_refinement_only: bool = False

    @public
    def __post_init__(self) -> None:
        if self.restarts is not None:
            whole_number(self.restarts, "--restarts", 1, 10**9)
        for name, least in (("iterations", 1), ("final_iterations", 0), ("refine_iterations", 0)):
            whole_number(getattr(self, name), flag(name), least, 10**9)
        for name in ("step", "ellipse", "lissajous"):
            value = getattr(self, name)
            if value is not None:
                values = tuple(value) if isinstance(value, Iterable) else (value,)
                checked = [real_number(v, flag(name), closed=name != "step") for v in values or [value]]
                object.__setattr__(self, name, tuple(checked))
        if not hasattr(self.frequencies, "__len__") or len(self.frequencies) != 2:
            raise InputError(f"--frequencies takes two numbers, such as 5.7,5.9, not {self.frequencies!r}.")
        object.__setattr__(self, "frequencies", tuple(real_number(v, "--frequencies") for v in self.frequencies))
        for name in ("refine_step", "t_step", "reflection"):
            real_number(getattr(self, name), flag(name))
        for name in ("tolerance", "refine_penalty"):
            real_number(getattr(self, name), flag(name), closed=True)
        for name in ("contraction", "shrink"):
            real_number(getattr(self, name), flag(name), 0, 1)
        real_number(self.expansion, "--expansion", 1)
        real_number(self.phase, "--phase", -math.inf)
        if self.starts not in ("ellipse", "random"):
            raise InputError(f"--starts must be ellipse or random, not {self.starts!r}.")
        if self.penalty_in_refinement_only and (self.refine_penalty or not self.refine_iterations):
            raise InputError(
                "--penalty-in-refinement-only refines at --penalty; "
                "drop --refine-penalty and keep --refine-iterations above 0."
            )


def changed_parameters(method: NelderMead) -> dict[str, object]:
    """The parameters that differ from their defaults."""
    values = {field.name: (getattr(method, field.name), field.default) for field in fields(method)}
    return {name: value for name, (value, default) in values.items() if value != default}
