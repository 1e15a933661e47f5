"""A further goal, or a further rule, is one class and its entry in a list."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geomm
from geomm._objectives import OBJECTIVES
from geomm._objectives.base import Objective
from geomm._plan import phrases
from geomm._plan.layout_rules import RULES, Rule
from geomm._write.maps.full_scene import full_scene
from tests.travel.towns import points
from tests.write.report_page import Report

TOWNS = points(np.array([(0, 0), (1000, 0), (20e3, 0), (23e3, 0)]), name=list("ABCD"), people=[100, 40, 80, 80])
OPTIONS = ["towns.gpkg", "--weight", "people", "--planar", "--sites", "towns.gpkg", "--format", "csv"]


class Visits(Objective):
    """They fall to none at the radius. The layout is that of the largest share, whose bound holds for them too."""

    name = "visits"
    is_maximized, must_serve, is_optional, has_parts = True, False, True, True
    proof_layer = "proof_share"
    label, plain_label, bound_label = "Visits", "Visits made", "Most visits"
    brief, refuted = "{value} visits", "it has more visits than its own upper bound"
    bound_line = "no {rivals} has over {bound} visits (gap {gap})"
    best_sentence, gap_sentence = "No {rivals} has more.", "No {rivals} has over {bound} visits."

    def answers(self, question):
        return not question.goal.serves_all

    def _each(self, layout):
        tally = layout.tally
        return tally.amounts * tally.served * (1 - tally.distances / layout.yardstick.cutoff.radius)

    def value(self, layout):
        return float(self._each(layout).sum())

    def per_center(self, layout):
        return np.bincount(layout.measures.cell, self._each(layout))

    def bound(self, question, solution, layout):
        return replace(solution.share_bound, value=round(solution.share_bound.value * question.sample.loads.sum()))

    def show(self, summary, value, rounding=round):
        return f"{value:.0f}"

    def question(self, summary):
        return phrases.where_to_build(summary, "have the most visits")


@pytest.fixture
def visits(cli):
    TOWNS.to_file("towns.gpkg")
    TOWNS[:1].to_file("old.gpkg")
    OBJECTIVES.append(Visits())
    yield
    OBJECTIVES.pop()


def test_a_further_goal_is_shown_everywhere(visits, cli, tmp_path):
    question = [*OPTIONS, "--radius", "4km", "--existing", "old.gpkg"]
    # A has 100 + 40 × 3/4, and either of C and D has 80 + 80 × 1/4.
    lines = {
        " ".join(line.split()) for line in cli("place", *question, "-n", 1, "--order", "-o", "out")[1].splitlines()
    }
    assert {"Visits 230", "Upper bound no layout of 1 new center has over 300 visits (gap 31%)"} <= lines
    assert "Before 46.66% served, 130 visits, with the 1 existing center alone" in lines
    plan = geomm.load("out")
    assert dict(plan.objective) == pytest.approx({"name": "visits", "value": 230, "bound": 300, "gap": 7 / 23})
    assert plan.centers["visits"].tolist() == pytest.approx([130, 100])
    assert plan.steps["visits"].tolist() == pytest.approx([230]) and "230 visits" in repr(plan)
    scene = full_scene(plan._record)
    assert scene["headline"][0] == ("visits", "230") and "Visits" in scene["columns"]

    page = Report(plan.report(tmp_path / "report.html")[0])
    assert page.text("question") == "Where should 1 new center go beside the 1 of today to have the most visits?"
    assert page.text("gap") == "No layout of 1 new center has over 300 visits."
    assert page.csv("centers")["visits"].tolist() == pytest.approx([130, 100])

    today = geomm.evaluate(TOWNS, TOWNS[:1], weight="people", planar=True, radius="4km")
    assert geomm.compare(today, plan).figures.loc["visits"].tolist() == pytest.approx([130, 230, 100])
    assert "Most visits" in cli("sweep", *question, "--cost", 1, "--budget", "1,2", "-o", "swept")[1]
    assert pd.read_csv("swept/summary.csv")["visits"][0] == pytest.approx(230)


class InTheWest(Rule):
    name = "west"

    def broken(self, question, layout):
        return "a center is in the east" if (layout.new.xy[:, 0] > TOWNS.geometry[1].x).any() else None

    def entry(self, layout):
        return {"of": "B"}

    def facts(self, summary):
        return [("West", f"of {summary.rules['west']['of']}")]

    def conditions(self, summary):
        return ["All are in the west."]


def test_a_further_rule_is_checked_stored_and_told(cli, tmp_path):
    TOWNS.to_file("towns.gpkg")
    RULES.append(InTheWest())
    try:
        assert "final check: a center is in the east" in cli("place", *OPTIONS, "-n", 2, "-o", "out")[2]
        output = cli("place", *OPTIONS, "-n", 1, "--radius", "2km", "-o", "out")[1]
        page = Report(geomm.load("out").report(tmp_path / "report.html")[0])
    finally:
        RULES.pop()
    assert "West of B" in " ".join(output.split()) and "under these rules" in output
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["west"] == {"of": "B"}
    assert "All are in the west." in page.html
