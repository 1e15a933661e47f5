"""One plan for each number of centers."""

from collections.abc import Iterator, Mapping
from functools import partial

from geomm._plan.making import plan_and_centers
from geomm._plan.plan import Plan
from geomm._request.request import Placing
from geomm._run.progress import Report
from geomm._run.running import Interrupted, Run
from geomm._study.posing import pose
from geomm._study.study import Study


def sweep_plans(study: Study, requests: Mapping[int, Placing], run: Run) -> Iterator[tuple[int, Plan]]:
    """Each starts from the one before. After Ctrl-C the plan under way is the last, and `Interrupted` carries all."""
    plans, report, smaller = dict[int, Plan](), run.runner.progress, None
    for done, (n, request) in enumerate(requests.items()):
        run.runner.progress = partial(_report_part, report, f"n = {n}", done, len(requests))
        run.restart_clock()
        question = pose(study, request.goal, request.method, request.limits)
        if smaller is not None:
            question = question.starting_from(smaller, is_warm=True)
        plan, smaller = plan_and_centers(question, run.solve(question), request.described)
        plans[n] = plan
        yield n, plan
        if run.whole.interrupted:
            raise Interrupted(plan, plans)


def _report_part(report: Report, label: str, done: int, total: int, stage: str, fraction: float) -> None:
    report(label, (done + fraction) / total)
