"""How much work a search gets when no time limit is given."""

from geomm._solver.geometry.domain import Domain

# Work is counted in operations, so that a seed gives the same layout anywhere. One core does about 50 million a second.
# A few centers have few local optima, and half a second finds the best.
_FEW, _LEAST_WORK, _WORK_PER_CENTER = 10, 2.5e7, 3e6
# Beyond that the work grows in step with n up to 50 centers, then more slowly, and no further past 1,000.
_MANY, _SLOWER, _MOST = 50, 0.6, 1000
# Many points are searched in three stages, and for up to some centers the time for that is short anyway.
_SOME, _AMONG_POINTS = 30, 1.2
# Up to so many centers, or so many points, set cover proves a useful gap at once.
FEW_CENTERS, _FEW_POINTS, USEFUL_GAP = 15, 1000, 0.038


def has_few_points(domain: Domain) -> bool:
    return not domain.is_region and len(domain.points) <= _FEW_POINTS


def suits_set_cover(domain: Domain, n: int) -> bool:
    return n <= FEW_CENTERS or has_few_points(domain)


def default_work(domain: Domain, n: int) -> int:
    work = _LEAST_WORK + _WORK_PER_CENTER * min(n, _FEW)
    if n > _FEW:
        work *= min(n, _MANY) / _FEW
    if n > _MANY:
        work *= (min(n, _MOST) / _MANY) ** _SLOWER
    if not domain.is_region and n <= _SOME and len(domain.points) > _FEW_POINTS:
        work *= _AMONG_POINTS
    return int(work)
