"""From a study and a goal to what the solver is asked."""

from geomm._errors import InputError
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, ImproveStart, LeastMean, SmallestRadius, is_by_mean, without_mean
from geomm._request.values import Quantity
from geomm._study.choosing import choosing
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places
from geomm._study.placing import placing
from geomm._study.question import AnyQuestion
from geomm._study.serving import serving
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._wording import counted


def _goal_and_start(study: Study, asked: Goal[Quantity] | ImproveStart) -> tuple[Goal[float], Places | None]:
    siting, start = study.siting, study.siting.start
    if isinstance(asked, ImproveStart):
        assert start is not None
        start = siting.without_existing(start)
        return LeastMean(len(start)) if asked.by_mean else SmallestRadius(len(start), asked.share), start
    if start is not None and not isinstance(asked, FewestCenters) and len(start) != asked.n:
        start = siting.without_existing(start)
        if len(start) != asked.n:
            raise InputError(
                f"--start has {counted(len(start), 'center')}, but -n is {asked.n}. Make them agree, or leave -n out."
            )
    return asked.converted(study.distance.in_unit), start


def pose(study: Study, asked: Goal[Quantity] | ImproveStart, method: Method) -> AnyQuestion:
    goal, start = _goal_and_start(study, asked)
    question: AnyQuestion
    if is_by_mean(goal) or study.capacities is not None or study.backup > 1:
        question = serving(study, goal, method)
    elif isinstance(study.distance, Travel):
        question = choosing(study, study.distance, without_mean(goal), method)
    else:
        assert isinstance(study.distance, StraightLine | LineOfSight)
        question = placing(study, study.distance, without_mean(goal), method)
    return question if start is None else question.starting_from(start)
