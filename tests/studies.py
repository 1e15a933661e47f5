"""The study that some options lead to, for tests of what is read that need no search."""

from geomm._read.everything import read_inputs
from geomm._request.request import for_judging, for_reading
from geomm._study.study import study_of


def studied(data, centers=None, **options):
    request = for_reading(data, options) if centers is None else for_judging(data, centers, options)
    return study_of(read_inputs(request), request)
