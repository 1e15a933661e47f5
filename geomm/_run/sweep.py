"""One plan for each number of centers, budget or number closed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from geomm._errors import InfeasibleError, warn
from geomm._plan.making import plan_and_centers
from geomm._plan.plan import Plan
from geomm._request.sweep import Sweep
from geomm._run.progress import report_part
from geomm._run.running import Interrupted, Run
from geomm._study.places import Places
from geomm._study.posing import pose
from geomm._study.question import Question
from geomm._study.study import Study
from geomm._types import Array


def _started(question: Question, new: Places, closed: Array | None) -> Question:
    """From the plan before, with the centers that it closed."""
    question = question.starting_from(new, is_warm=True)
    rules = replace(question.problem.rules, closed_at_start=closed)
    return replace(question, problem=replace(question.problem, rules=rules))


def sweep_plans(study: Study, sweep: Sweep, run: Run) -> Iterator[tuple[Any, Plan]]:
    """Each starts from the one before. After Ctrl-C the plan under way is the last, and `Interrupted` carries all."""
    smaller, closed = None, None
    plans, report = dict[Any, Plan](), run.runner.progress
    for done, (key, request) in enumerate(sweep.requests.items()):
        run.runner.progress = partial(report_part, report, f"{sweep.varied} = {key:,}", done, len(sweep.requests))
        run.restart_clock()
        try:
            question = pose(study, request.goal, request.method, request.limits)
            if smaller is not None and len(smaller) and sweep.varied != "close":
                question = _started(question, smaller, closed)
            solution = run.solve(question)
        except InfeasibleError as error:
            if sweep.varied != "budget" or (request is sweep.last and not plans):
                raise
            warn(f"No plan for a budget of {key:,}: {error}")
            continue
        options = {**request.described, "sweep": {sweep.varied: list(sweep.requests)}}
        plan, smaller = plan_and_centers(question, solution, options, run.clock)
        plans[key], closed = plan, solution.closed
        yield key, plan
        if run.whole.interrupted:
            raise Interrupted(plan, plans)
