"""Reports and comparisons leave nothing stale, merge nothing in silence, and name what differs."""

import os

import numpy as np
import pytest

import geomm
from geomm import GeommWarning, InputError
from tests.plan.groups import boxes
from tests.travel.towns import points
from tests.write.report_page import Report

XY = np.array([(0, 0), (10e3, 0), (20e3, 0), (40e3, 0)])
HOMES = points(XY, name=["Alba", "Bree", "Cray", "Dunn"], pop=[100, 203, 300, 1], side=list("aabb"))
TWINS = boxes((-1, -1, 15e3, 1), (15e3, -1, 50e3, 1), name=["Centro", "Centro"])


def judged(homes=HOMES):
    return geomm.evaluate(homes, HOMES[:1], weight="pop", planar=True)


def test_a_report_goes_with_what_it_described_but_for_what_the_user_changed(tmp_path):
    plan, page = judged(), tmp_path / "report.html"
    saved = plan.save(tmp_path, format="csv")
    assert tmp_path / "report_districts.csv" in plan.report(page, by="side")
    plan.report(page, overwrite=True)
    assert not (tmp_path / "report_districts.csv").exists()
    os.utime(edited := tmp_path / "report_curve.csv", (0, page.stat().st_mtime + 60))
    with pytest.warns(GeommWarning, match="out of date.*report_curve.csv"):
        plan.save(tmp_path, format="csv", overwrite=True)
    assert set(tmp_path.iterdir()) == {*saved, edited}
    edited.rename(page)
    plan.save(tmp_path, format="csv", overwrite=True)
    assert page.exists()


def test_districts_of_one_name_stay_apart_unless_the_user_names_the_column(tmp_path):
    assert judged().by(TWINS)["people"].to_dict() == {"Centro (feature 1)": 303, "Centro (feature 2)": 301}
    with pytest.warns(GeommWarning, match=r"one district \(Centro\)"):
        assert judged().by(TWINS, name="name")["people"].to_dict() == {"Centro": 604}
    tracts = boxes((0, 0, 100, 100), (500, 0, 600, 100), name=["Centro", "Centro"], pop=[5, 7])
    plan = geomm.evaluate(tracts, HOMES[:1], weight="pop", planar=True, spacing=50)
    assert list(Report(plan.report(tmp_path / "r.html")[0]).csv("worst_served").people.round()) == [7, 5]


def test_a_comparison_says_whose_column_it_groups_by():
    assert geomm.compare(judged(), judged(HOMES[::-1])).by("side").attrs["read_as"] == []
    with pytest.warns(GeommWarning, match="disagree on 'side' for 1 place. .* first plan"):
        table = geomm.compare(judged(), judged(HOMES.assign(side=list("abbb")))).by("side")
    assert table["people"].to_dict() == {"a": 303, "b": 301}


def test_alternatives_say_what_closes(cli, tmp_path):
    HOMES.to_file(tmp_path / "homes.gpkg")
    options = "--weight pop --existing homes.gpkg --close 2 --minimize mean --alternatives 2 --format csv -o out"
    status, output, _ = cli("place", "homes.gpkg", "--planar", *options.split())
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert status == 0
    assert {"Closed in all Dunn", "Layout 1 closes Alba, Dunn", "Layout 2 closes Bree, Dunn"} <= set(lines)
    assert cli("report", "out")[0] == 0
    page = Report(tmp_path / "out" / "report.html")
    assert "1 center closes in all of them: Dunn" in page.answer
    # 1,020 and 2,050 km among 604 people.
    assert [(row[1], row[3]) for row in page.rows("plans")] == [("Alba", "1,689 m"), ("Bree", "3,394 m")]


def test_the_steps_say_whose_trips_they_are_and_the_map_has_a_key_for_new_centers(tmp_path, show):
    options = {"weight": "pop", "planar": True, "radius": 5000, "order": True}
    plan = geomm.place(HOMES, 2, sites=HOMES[1:3], existing=HOMES[::3], close=1, **options)
    page = Report(plan.report(tmp_path / "r.html")[0])
    assert "close do so before the first step. Trips are of those served alone" in page.html
    assert show(plan).get_by_text("new center", exact=True).is_visible()


def test_the_advice_of_errors_can_be_followed(tmp_path):
    for layer in "ab":
        TWINS.to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"Choose one as in .*two.gpkg::a"):
        judged().by(tmp_path / "two.gpkg")
    TWINS.to_file(tmp_path / "bare.shp")
    (tmp_path / "bare.prj").unlink()
    with pytest.raises(InputError, match="has no CRS, and the input's is longitude"):
        geomm.evaluate(HOMES.to_crs(4326), HOMES[:1]).by(tmp_path / "bare.shp")
    with pytest.raises(InputError, match="100 people in the first, and in the second it has weight 0"):
        geomm.compare(judged(), judged(HOMES.assign(pop=[0, 303, 300, 1])))
