"""How near the truth a figure must be."""

import pytest

# A figure is right to within the first. A search may stop within the second of the optimum, and call that optimal.
ROUNDING, NO_GAP = 1e-9, 1e-5


def about(value, within=ROUNDING):
    """With no absolute tolerance, which would pass any figure of a case with tiny costs."""
    return pytest.approx(value, rel=within, abs=0)
