"""One run: its workers, its clock, and Ctrl-C."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from geomm._errors import InputError, warn
from geomm._plan.notebook import PlansByKey
from geomm._plan.plan import Plan
from geomm._request.effort import Effort
from geomm._run.progress import progress_bar
from geomm._solver.problem import Refusal, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock, OutOfTime
from geomm._solver.runtime.runner import Runner, cores
from geomm._solver.solve import solve
from geomm._solver.warmup import compile_for
from geomm._study.question import Question, too_many_centers

# A run that takes this much of its time limit, and these seconds more, says so.
_LATE, _LATE_SECONDS = 1.1, 1.0
# What the final measurement takes, which the search has to leave it.
_SECONDS_PER_POINT, _SECONDS_PER_CENTER = 1.5e-6, 1.5e-4


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. It is a `KeyboardInterrupt` that carries what was found so far.

    Attributes
    ----------
    plan : Plan or None
        The best plan so far, or the latest of a batch. None if there is none yet.
    plans : dict
        Those of `sweep` or `place_each` by their keys, or of `alternatives` by rank from 1. Otherwise empty.
    """

    __module__ = "geomm"

    def __init__(self, plan: Plan | None = None, plans: Mapping[Any, Plan] | None = None) -> None:
        super().__init__()
        self.plan = plan
        self.plans: dict[Any, Plan] = PlansByKey(plans or {})


@contextlib.contextmanager
def explaining(question: Question, clock: Clock) -> Iterator[None]:
    """Put the solver's refusals into the user's terms."""
    try:
        yield
    except Refusal as error:
        if clock.interrupted:
            raise InterruptedError from None
        raise question.refusal(error) from None
    except OutOfTime:
        raise InputError(
            "No layout that meets the request could be found within the time limit. Raise --time-limit, or drop it."
        ) from None
    except TooManyCenters:
        assert question.aim.radius is not None
        raise too_many_centers(question.study, question.aim.radius) from None


class Run:
    """From the first solve on, Ctrl-C only stops the clock, so that the layout so far is still measured."""

    def __init__(self, effort: Effort, runner: Runner, cleanup: contextlib.ExitStack) -> None:
        self.runner, self._seconds, self._cleanup = runner, effort.seconds, cleanup
        self.whole = Clock()
        self.clock = Clock(self._seconds, self.whole)

    def restart_clock(self) -> None:
        self.clock = Clock(self._seconds, self.whole)

    def compile_for(self, question: Question) -> None:
        """A cluster's workers compile for themselves."""
        if self.runner.executor is None:
            compile_for(question.problem, self.runner.workers, self.whole, self.runner.progress)

    def solve(self, question: Question) -> Solution:
        self._cleanup.enter_context(self.whole.catching_ctrl_c())
        self.compile_for(question)
        self.clock.keep_back(_SECONDS_PER_POINT * len(question.sample.places) + _SECONDS_PER_CENTER * question.size)
        with explaining(question, self.clock):
            return solve(question.problem, self.runner, self.clock)

    def finished(self, plan: Plan) -> Plan:
        if self._seconds is not None and self.clock.seconds > _LATE * self._seconds + _LATE_SECONDS:
            warn(
                f"The time limit of {self._seconds:g} s could not be kept: reading, a first valid layout and its "
                f"measurement took {self.clock.seconds:.0f} s. A longer limit would give a better layout."
            )
        if self.whole.interrupted:
            raise Interrupted(plan)
        return plan


@contextlib.contextmanager
def running(effort: Effort) -> Iterator[Run]:
    try:
        with contextlib.ExitStack() as cleanup:
            report = cleanup.enter_context(progress_bar(effort.shows_progress))
            yield Run(
                effort, cleanup.enter_context(Runner(effort.workers or cores(), effort.executor, report)), cleanup
            )
    except Interrupted:
        raise
    except (KeyboardInterrupt, InterruptedError):
        raise Interrupted from None
