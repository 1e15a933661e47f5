"""Shares and areas in words."""

import re

import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from geomm._plan.words import facts
from geomm._wording import say_share, show_percent, show_share

PARTS = st.floats(-11, -0.3).map(lambda power: 10**power)


@given(PARTS | PARTS.map(lambda part: 1 - part), st.integers(0, 2))
def test_only_all_is_100_percent_and_only_none_is_0(share, decimals):
    for text in (show_percent(share, decimals), show_share(share), say_share(share)):
        assert 0 < (number := float(text.strip("<>%\N{NO-BREAK SPACE}"))) < 100
        assert number == pytest.approx(100 * share, abs=0.5)
    # A hint has to hold when it is typed back in.
    assert float(show_share(share)[:-1]) / 100 <= share + 2e-12


@pytest.mark.parametrize(("people", "text"), [(995, "99.5%"), (999.9, ">99.9%"), (1000, "100%"), (2, "0.2%")])
def test_a_load_is_full_only_if_it_is(people, text):
    plan = geomm.evaluate([(0, 0)], [(1, 0)], weight=[people], capacity=1000)
    assert dict(facts(plan._record.summary))["Capacity"].endswith(f"is at {text}")


def test_the_area_of_a_remote_part_is_that_on_the_ground():
    islet = shapely.box(45, -13, 45.2, -12.8)
    with pytest.warns(geomm.GeommWarning, match="tiny remote part") as caught:
        geomm.evaluate(shapely.union(shapely.box(-4, 43, 8, 51), islet), [(2, 47)], crs=4326)
    truth = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(islet)[0]) / 1e6
    assert float(re.search(r"([\d.]+) km²", str(caught[0].message))[1]) == pytest.approx(truth, abs=0.5)
