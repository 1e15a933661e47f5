"""One rule for numbers and one table of units, in options and in files."""

import numpy as np
import pandas as pd
import pytest

import geomm
from geomm import GeommWarning, InputError
from geomm._read.roads.measures import speed_unit_in, time_unit_in
from geomm._read.roads.tag_values import duration
from geomm._request.values import area, length, speed
from tests.studies import studied

LENGTHS = {
    "60miles": 96_560.64,
    "2 Kilometres": 2000,
    "1,5 km": 1500,
    "1.200km": 1200,
    "1 200 m": 1200,
    "3 feet": 0.9144,
}
TIMES = {
    "8 minutes": 480, "1h30": 5400, "1 hour and 5 mins": 3900, "2 horas e 10 minutos": 7800, "1 Std. 5 Min.": 3900,
    "1h 5m": 3900, "0:08:00": 480, "PT17M": 1020, "1,5 h": 5400, "1 day, 2 hrs": 93_600, "90 Sekunden": 90,
}  # fmt: skip


@pytest.mark.parametrize(("text", "size"), (LENGTHS | TIMES).items())
def test_an_option_a_standard_and_a_matrix_read_alike(tmp_path, text, size):
    pd.DataFrame({"zone": ["a", "b"], "P": text, "Q": text}).to_csv(tmp_path / "m.csv", index=False)
    zones = pd.DataFrame({"zone": ["a", "b"], "limit": text})
    study = studied(zones, matrix=tmp_path / "m.csv", radius="limit")
    assert study.distance.unit == ("m" if text in LENGTHS else "s")
    assert study.distance.costs.table(np.arange(2), np.arange(2)) == pytest.approx(np.full((2, 2), size))
    assert study.standards.most == pytest.approx(size)
    assert study.distance.in_unit(length(text, "--radius")) == pytest.approx(size)
    assert studied(zones, matrix=tmp_path / "m.csv", radius=text).standards is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,200km", "Write 1200, or 1.2"),
        ("4:30", "hours or minutes"),
        ("1h to 2h", "unknown unit"),
        ("5 km/h", "unknown unit"),
        ("5 km2", "unknown unit"),
        ("1.2.3km", "cannot be"),
    ],
)
def test_what_is_no_one_length_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        length(text, "--radius").in_unit(1.0)


def test_speeds_and_areas():
    assert [speed(text, "--speed") for text in ("36 km per hour", "36kph", "10 m/s", "10 metres/second")] == [36] * 4
    assert speed("10 miles per hour", "--speed") == speed("10mph", "--speed") == pytest.approx(16.09344)
    assert speed("10 knots", "--speed") == pytest.approx(18.52)
    assert {area(text, "--min-area").in_unit(1.0) for text in ("2km²", "2km^2", "2 sq km", "200 hectares")} == {2e6}
    with pytest.raises(InputError, match="unit of speed"):
        speed("5 min/km", "--speed")


def test_the_columns_and_tags_of_roads():
    names = {"MAXMPH": "mph", "speed_kmph": "km/h", "km_per_hour": "km/h", "v_ms": "m/s", "30 mph": "mph", "rms": None}
    assert {name: speed_unit_in(name) for name in names} == names
    names = {"FT_Minutes": "min", "drivesecondsFT": "s", "t_hrs": "h", "min_time": None, "time_std": None}
    names["minutes_rush_hour"] = "min"
    assert {name: time_unit_in(name) for name in names} == names
    assert [duration(text) for text in ("90", "1:30", "00:90", "pt1h30m", "1 h 30 min")] == [5400] * 5


def test_a_bare_number_of_seconds_that_looks_like_minutes_is_warned_of():
    times = pd.DataFrame([[5, 400], [900, 7]], ["a", "b"], ["P", "Q"]).map(lambda s: pd.Timedelta(seconds=s))
    for radius in (8, np.array([6, 8])):
        with pytest.warns(GeommWarning, match="8 is taken as 8 seconds.*8min"):
            assert geomm.evaluate(None, ["P"], matrix=times, radius=radius).share == 0.5
    assert [geomm.evaluate(None, ["P"], matrix=times, radius=radius).share for radius in ("8s", 900)] == [0.5, 1]
    with pytest.warns(GeommWarning, match="price of a second.*12/h"):
        studied(None, matrix=times, cost=1, travel_cost="12")


def test_capacity_for_each_unit_of_a_column(tmp_path):
    towns = pd.DataFrame({"x": [0, 10, 20], "y": 0, "people": [900, 700, 800]})
    for column in ("beds", "capacity"):
        sites = pd.DataFrame({"x": [0, 10, 20], "y": 1, column: [17, 14, None]})
        options = {"weight": "people", "radius": 50, "split": True, "capacity": [f"{column}::each=50", 100]}
        plan = geomm.place(towns, 3, sites=sites, **options)
        assert plan.share == pytest.approx(((17 + 14) * 50 + 100) / 2400)
        assert geomm.evaluate(towns, sites, **options).share == pytest.approx(plan.share)
        assert geomm.evaluate(towns, plan.centers, **options).share == pytest.approx(plan.share)
    with pytest.warns(GeommWarning, match="31 in all, for 2,400 people.*capacity::each="):
        studied(towns, sites=sites[:2], weight="people", capacity="capacity")
    for given, cause in (
        ("capacity::per=5", "only ::each="),
        ("5::each=5", "only a column"),
        ("capacity::each=0", "above"),
    ):
        with pytest.raises(InputError, match=cause):
            studied(towns, sites=sites, capacity=given)
