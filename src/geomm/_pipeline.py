"""Running a question through the solver, and judging a given layout."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from geomm import _units
from geomm._answer import answer, out_of_reach, plan_of
from geomm._errors import InputError, listing, warn
from geomm._geo.measure import measure
from geomm._geo.study import Places, Study
from geomm._inputs import Inputs, read_centers, read_inputs
from geomm._options import MOST_CENTERS, whole_number
from geomm._plan import Plan
from geomm._prepare import places, prepare
from geomm._progress import progress_bar
from geomm._question import Question, demand_of, is_allowed, pose, target_radius, too_many_centers, without_existing
from geomm._result import Result
from geomm._settings import Settings
from geomm._solver.problem import OutOfReach, Solution, TooManyCenters
from geomm._solver.runner import Clock, Runner, cores
from geomm._solver.solve import solve
from geomm._solver.starts import resize

# Looks at a study before any solving, to refuse an unusable output folder early.
Precheck = Callable[[Study], None]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best plan so far; a batch also carries all of its `plans`."""

    def __init__(self, plan: Plan | None = None, plans: dict[Any, Plan] | None = None) -> None:
        super().__init__()
        self.plan, self.plans = plan, plans or {}


@contextlib.contextmanager
def running(settings: Settings) -> Iterator[Runner]:
    try:
        with (
            progress_bar(settings.progress) as report,
            Runner(settings.workers or cores(), settings.executor, report) as runner,
        ):
            yield runner
    except (KeyboardInterrupt, InterruptedError) as error:
        raise error if isinstance(error, Interrupted) else Interrupted() from None


def start_of(study: Study, inputs: Inputs) -> Places | None:
    return places(study.frame, inputs.start, study.dimensions, "--start") if inputs.start else None


def run_question(question: Question, clock: Clock, solver: Callable[[Question], Solution]) -> Plan:
    try:
        solution = solver(question)
    except OutOfReach as error:
        raise out_of_reach(question, error) from None
    except TooManyCenters:
        raise too_many_centers(question.settings) from None
    return answer(question, solution, clock.seconds)


def _solved_here(question: Question, runner: Runner, clock: Clock) -> Plan:
    with clock.catching_ctrl_c():
        return run_question(question, clock, lambda q: solve(q.problem, q.request, runner, clock))


def run_place(data: Any, settings: Settings, precheck: Precheck = lambda study: None) -> Plan:
    settings.check_for_placing()
    clock = Clock(settings.seconds)
    with running(settings) as runner:
        inputs = read_inputs(data, settings)
        study = prepare(inputs, settings)
        precheck(study)
        plan = _solved_here(pose(study, settings, start_of(study, inputs)), runner, clock)
    if clock.interrupted:
        raise Interrupted(plan)
    return plan


def sweep_counts(counts: Any) -> list[int]:
    if isinstance(counts, str) or not hasattr(counts, "__iter__"):
        raise InputError(f"sweep takes the numbers of centers to try, such as range(2, 16), not {counts!r}.")
    if not (checked := sorted({whole_number(n, "-n", 1, MOST_CENTERS) for n in counts})):
        raise InputError("sweep needs at least one number of centers, as in -n 2..15.")
    return checked


def run_sweep(
    data: Any, counts: list[int], settings: Settings, precheck: Precheck = lambda study: None,
    finished: Callable[[int, Plan], None] = lambda n, plan: None,
) -> dict[int, Plan]:  # fmt: skip
    for name in ("n", "radius", "start"):
        if settings.has(name):
            raise InputError(
                f"sweep finds the radius for each number of centers from the one before, and takes no --{name}. "
                "Drop it."
            )
    replace(settings, n=counts[-1]).check_for_placing()
    plans: dict[int, Plan] = {}
    with running(settings) as runner:
        study = prepare(read_inputs(data, settings), settings)
        precheck(study)
        report, last = runner.progress, None
        for done, n in enumerate(counts):
            runner.progress = lambda _, part, n=n, done=done: report(f"n = {n}", (done + part) / len(counts))  # type: ignore[misc]
            clock = Clock(settings.seconds)
            question = pose(study, replace(settings, n=n), None)
            plans[n] = last = _solved_here(question if last is None else _warmed(question, last), runner, clock)
            finished(n, last)
            if clock.interrupted:
                raise Interrupted(last, plans)
    return plans


def _warmed(question: Question, smaller: Plan) -> Question:
    """Start from the smaller plan's centers and more, so that the radius cannot rise."""
    known, frame = smaller._result, question.study.frame
    assert question.request.n is not None
    start = resize(question.problem, known.points, question.request.n)
    added = frame.from_frame(start[len(known.points) :])
    if question.study.allowed is not None and question.sites is None:
        added = np.repeat(known.new.xy[:1], len(added), axis=0)
    request = replace(question.request, start=start, is_warm_start=True)
    return replace(question, request=request, start=np.vstack([known.new.xy, added]))


def judge(study: Study, settings: Settings, centers: Places, began: float) -> Plan:
    radius, share = target_radius(study, settings), settings.target_share
    share = None if share == 1 else share
    partial = radius is not None or share is not None
    demand = demand_of(study, settings, len(centers), partial)
    measures = measure(study, demand, np.vstack([study.existing.xy, centers.xy]), radius, share)
    run = {"seconds": time.perf_counter() - began, "evaluations": 1, "stop_reason": "evaluated"}
    options = {name: value for name, value in settings.described().items() if name not in ("method", "seed")}
    result = Result(
        study,
        demand,
        centers,
        measures,
        radius,
        share,
        partial,
        {"method": "evaluate", "seed": None, "options": options},
        run,
    )
    return plan_of(result)


def run_evaluate(data: Any, centers: Any, settings: Settings, precheck: Precheck = lambda study: None) -> Plan:
    began = time.perf_counter()
    with running(settings):
        inputs = read_inputs(data, settings)
        study = prepare(inputs, settings)
        centers = centers.centers if isinstance(centers, Plan) else centers
        features = read_centers(centers, "--centers", inputs.whereabouts, study.dimensions, settings)
        if not features:
            raise InputError("evaluate needs the layout to judge: give its centers.")
        study = replace(study, inputs=(*study.inputs, *(path for layer in features for path in layer.paths)))
        precheck(study)
        given = without_existing(study, places(study.frame, features, study.dimensions, "--centers"))
        if len(given) > 10 * MOST_CENTERS:
            raise InputError(
                f"--centers holds {len(given):,} points, over the limit of {10 * MOST_CENTERS:,}. "
                "Are the two files swapped?"
            )
        if not settings.anywhere or study.is_restricted:
            # The leeway spares a center on the boundary whose coordinates were rounded.
            strays = np.flatnonzero(~is_allowed(study, given.points, 1e-5)) + 1 + len(study.existing)
            where = (
                "on no site"
                if study.sites is not None
                else "on land that is not allowed"
                if study.is_restricted
                else "outside the region"
            )
            if len(strays):
                warn(f"{_units.counted(len(strays), 'center')} {where}: {listing(strays)}.")
        return judge(study, settings, given, began)
