"""The best layout, and the next best that differ from it and from each other."""

import contextlib
from dataclasses import replace
from functools import partial

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._objectives import objective_of
from geomm._plan.making import plan_and_centers
from geomm._plan.plan import Plan
from geomm._plan.ranking import ranked
from geomm._request.alternatives import Alternatives
from geomm._run.progress import report_part
from geomm._run.running import Interrupted, Run
from geomm._solver.methods.effort import usual_work
from geomm._solver.problem import Solution
from geomm._study.on_sites import sites_under
from geomm._study.places import Places
from geomm._study.posing import pose
from geomm._study.question import Question
from geomm._study.shunning import among_other_sites, in_all, usual_difference, without_land_near
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import counted

# A later search starts from the first layout, and gets this share of its work.
_EFFORT = 0.4
# Among so few pairs of a point and a site it gets all that it needs to be exact.
_FEW_PAIRS = 5000
_TRIES = 4


def _numbers(question: Question, plan: Plan, new: Places) -> Array:
    """By which the question knows all of the plan's centers."""
    sites = question.sites
    assert sites is not None
    staying = np.delete(question.problem.sites.fixed, plan.closed.index.to_numpy(dtype=np.int64))
    if not len(new):
        return staying
    places = sites_under(new, sites, np.inf) if new.rows is None else np.searchsorted(np.asarray(sites.rows), new.rows)
    return np.append(staying, sites.numbered[places.clip(max=len(sites) - 1)])


class _Search:
    def __init__(self, study: Study, asked: Alternatives, run: Run) -> None:
        self.study, self.asked, self.request, self.run = study, asked, asked.request, run
        self.question = self._posed(study)
        self.solution = run.solve(self.question)
        plan, new = plan_and_centers(self.question, self.solution, self.request.described, run.clock)
        self.plans, self.layouts, self.length = [plan], [new], None
        self._shunned = list[Array]()
        if study.siting.sites is None and len(new):
            self.length = usual_difference(study, self.question.sample, study.centers_with(new))
        if self.length is not None and asked.differ_by is not None:
            self.length = asked.differ_by.in_unit(study.frame.meters_per_unit)

    def _posed(self, study: Study, by_rules: bool = False) -> Question:
        return pose(study, self.request.goal, self.request.method, self.request.limits, by_rules)

    def _among_sites(self) -> Question:
        question, last = self._posed(self.study, by_rules=True), self.plans[-1]._record.summary
        earlier = [_numbers(question, *found) for found in zip(self.plans, self.layouts, strict=True)]
        question = among_other_sites(question, earlier, self.asked.differ, objective_of(question).compared(last)[1])
        problem = question.problem
        effort = np.clip(_EFFORT * self.solution.work / (4 * usual_work(problem)), 0.005, _EFFORT)
        is_small = len(problem.weights) * len(problem.sites.centers) <= _FEW_PAIRS
        start = np.setdiff1d(earlier[0], problem.sites.fixed)
        return replace(question, problem=replace(problem, start=start, effort=1.0 if is_small else float(effort)))

    def _least_missed(self, passed: int) -> Array:
        """The points of the latest layout's new centers that have most of the radius to spare, or serve fewest."""
        new, summary = self.layouts[-1], self.plans[-1]._record.summary
        centers = summary.per_center
        people = centers.n_points if centers.people is None else centers.people
        order = np.lexsort((people[-len(new) :], objective_of(self.question).pressure(summary)[-len(new) :]))
        return new.points[order[passed : passed + self.asked.differ]]

    def _on_other_land(self, shunned: list[Array], length: float) -> Question:
        question = self._posed(without_land_near(self.study, np.vstack(shunned), length))
        if question.size == len(self.layouts[0]):
            question = question.starting_from(self.layouts[0], is_warm=True)
        return replace(question, start=None, problem=replace(question.problem, effort=_EFFORT))

    def _solved(self, question: Question) -> tuple[Question, Solution]:
        method = replace(self.request.method, gap=None)
        question = replace(question, problem=replace(question.problem, method=method))
        return question, self.run.solve(question)

    def _next(self) -> tuple[Question, Solution]:
        if self.length is None:
            return self._solved(self._among_sites())
        # A center may have nowhere else to go, as on a small island.
        for passed in range(min(len(self.layouts[-1]) - self.asked.differ + 1, _TRIES)):
            with contextlib.suppress(InfeasibleError):
                shunned = [*self._shunned, self._least_missed(passed)]
                found, self._shunned = self._solved(self._on_other_land(shunned, self.length)), shunned
                return found
        raise InfeasibleError("No center can move.", proved=False)

    def add_next(self) -> None:
        question, found = self._next()
        # Its bounds are about the layouts that differ, and the plan's must be about all.
        stop_reason = found.stop_reason if found.stop_reason in ("interrupted", "time_limit") else "completed"
        solution = Solution(found.centers, found.radius, found.assigned, found.closed, stop_reason=stop_reason)
        solution = replace(solution, seconds=found.seconds, evaluations=found.evaluations)
        question = replace(question, study=self.study)
        plan, new = plan_and_centers(question, solution, self.request.described, self.run.clock)
        self.plans.append(plan)
        self.layouts.append(new)

    def ranked(self) -> list[Plan]:
        shared = [in_all(self.study, new, self.layouts, self.length) for new in self.layouts]
        return ranked(self.plans, shared, self.asked.differ, self.length)


def alternative_plans(study: Study, asked: Alternatives, run: Run) -> list[Plan]:
    """After Ctrl-C, `Interrupted` carries those so far, by rank."""
    report = run.runner.progress
    run.runner.progress = partial(report_part, report, "Layout 1", 0, asked.count)
    search = _Search(study, asked, run)
    while len(search.plans) < asked.count and not run.whole.interrupted:
        done = len(search.plans)
        run.runner.progress = partial(report_part, report, f"Layout {done + 1}", done, asked.count)
        run.restart_clock()
        try:
            search.add_next()
        except InterruptedError:
            break
        except InfeasibleError:
            warn(
                f"Only {counted(done, 'layout')} of the {asked.count} could be found that "
                f"{'meets' if done == 1 else 'meet'} the request and "
                f"{'differs from any other' if done == 1 else 'differ'} in {counted(asked.differ, 'center')}."
            )
            break
    plans = search.ranked()
    if run.whole.interrupted:
        raise Interrupted(plans[0], dict(enumerate(plans, 1)))
    return plans
