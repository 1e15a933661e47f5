"""Warnings are errors in the tests, so each test says which ones it expects."""

import contextlib

import pytest

from geomm import GeommWarning


@contextlib.contextmanager
def warned(*patterns):
    """Expect a GeommWarning for each pattern, and no other. One that is None or False stands for none."""
    with contextlib.ExitStack() as stack:
        for pattern in filter(None, patterns):
            # What one of these does not match, it passes on to the next.
            stack.enter_context(pytest.warns(GeommWarning, match=pattern))
        yield


def may_warn(start):
    """A mark that allows one warning, for a test in which chance decides whether it comes."""
    return pytest.mark.filterwarnings(f"ignore:{start}:geomm.GeommWarning")


# For random regions and layouts, and for a time limit on a machine that may be busy.
may_have_islets = may_warn("A tiny remote part")
may_stand_outside = may_warn(r"\d+ (centers?|chosen sites?) outside the region")
may_overrun = may_warn("The time limit of .* could not be kept")
