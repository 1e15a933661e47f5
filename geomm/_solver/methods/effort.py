"""How much work a model gets when no time limit is given. One core does about 50 million steps a second."""

from geomm._solver.problem import Problem

# A few seconds, and on a large network the time of so many measurements of a layout, up to a limit.
_LEAST_WORK, _MEASUREMENTS, _MOST_WORK = 8e7, 30, 6e8


def usual_work(problem: Problem) -> float:
    """That of the first stage; `Resources.stages` adds more while the gap is wide."""
    return problem.effort * min(_LEAST_WORK + _MEASUREMENTS * problem.sites.costs.effort, _MOST_WORK)


def small_gap(work: float) -> float:
    """For a few centers, whose gap can be closed: next to none where work is cheap, and 1% where it is dearest."""
    return 0.01 * (work / _MOST_WORK) ** 2
