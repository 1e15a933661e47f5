"""One plan for each value of a column."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from geomm._errors import GeommError, InputError, warn, warnings_at_the_end
from geomm._plan.making import plan_of
from geomm._plan.plan import Plan
from geomm._read.inputs import Inputs
from geomm._read.select import find_column
from geomm._request.request import Placing
from geomm._run.running import Interrupted, Run, explaining
from geomm._solver.problem import Problem, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner, awaited
from geomm._solver.solve import solve
from geomm._study.posing import pose
from geomm._study.study import study_of

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Feature:
    """One value's part of the input."""

    value: Hashable
    inputs: Inputs
    column: str


def _plain(value: Hashable) -> Hashable:
    if pd.isna(value):
        return None
    return value.item() if isinstance(value, np.generic) else value


def split(inputs: Inputs, column: str) -> list[Feature]:
    """In order of value."""
    main = inputs.main
    if main.frame is None:
        raise InputError("place_each needs a column to split by, and an array has none. Give a GeoDataFrame.")
    name = find_column(main.frame, column, main.name)
    if main.repairs:
        warn(f"{main.name}: {'; '.join(main.repairs)}.")
    if missing := int(main.frame[name].isna().sum()):
        warn(f"{main.name}: {missing:,} features have no {name}; they are planned together, under the value None.")
    features = []
    for key, frame in main.frame.groupby(name, sort=True, dropna=False, observed=True):
        value = _plain(key)
        part = replace(main, frame=frame, name=str(value), label=str(value), repairs=[])
        features.append(Feature(value, replace(inputs, main=part), column))
    if not features:
        raise InputError(f"{main.name} is empty: it holds no features.")
    return features


def _solve_alone(problem: Problem, _: None, clock: Clock) -> Solution:
    return solve(problem, Runner(), clock)


def plan_of_feature(feature: Feature, request: Placing, run: Run) -> Plan:
    """On one core: here, or on a worker of the cluster."""
    clock, runner = Clock(request.effort.seconds, run.whole), run.runner
    study = study_of(feature.inputs, request, one_of_many=True)
    question = pose(study, request.goal, request.method, request.limits)
    run.compile_for(question)
    with explaining(question, clock):
        if runner.executor is None:
            solution = _solve_alone(question.problem, None, clock)
        else:
            solution = runner.result(runner.submit(_solve_alone, question.problem, None, clock), run.whole)
    solution.seconds = clock.seconds
    return plan_of(question, solution, {**request.described, "each": feature.column}, clock)


def side_by_side(
    features: list[Feature], work: Callable[[Feature], Outcome], run: Run
) -> Iterator[tuple[Feature, Outcome | GeommError]]:
    """Each feature with what `work` returns for it, or the error that it raises.

    After Ctrl-C, those under way end at once and the rest never start.
    """

    def attempt(feature: Feature) -> Outcome | GeommError | None:
        try:
            return None if run.whole.interrupted else work(feature)
        except GeommError as error:
            return error
        except InterruptedError:
            return None

    with (
        run.whole.catching_ctrl_c(),
        warnings_at_the_end() as join,
        ThreadPoolExecutor(run.runner.workers, initializer=join) as pool,
    ):
        attempts = deque(pool.submit(attempt, feature) for feature in features)
        try:
            for done, feature in enumerate(features, 1):
                outcome = awaited(attempts.popleft())
                run.runner.progress(f"{done} of {len(features)}", done / len(features))
                if outcome is not None:
                    yield feature, outcome
        finally:
            pool.shutdown(cancel_futures=True)


def plans_of_each(features: list[Feature], request: Placing, run: Run) -> dict[Hashable, Plan]:
    plans, failures = {}, {}
    for feature, outcome in side_by_side(features, partial(plan_of_feature, request=request, run=run), run):
        if isinstance(outcome, Plan):
            plans[feature.value] = outcome
        else:
            failures[feature.value] = outcome
    if run.whole.interrupted:
        raise Interrupted(next(reversed(plans.values()), None), plans)
    if not plans:
        raise next(iter(failures.values()))
    for value, error in failures.items():
        warn(f"No plan for {value!r}: {error}")
    return plans
