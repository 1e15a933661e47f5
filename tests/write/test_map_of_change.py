"""Costs, closed centers and standards on the map."""

import base64

import numpy as np
import pytest
from playwright.sync_api import expect

import geomm
from geomm._write.maps.full_scene import full_scene
from tests.travel.towns import lines, points
from tests.write.browser import click, color_at, picture
from tests.write.change import PEOPLE, SITES, TOWNS, by_standards, without_two

GRAY = (0xC9, 0xCE, 0xD4)


def test_closed_centers_and_costs(show):
    page = show(without_two(), format="gpkg")
    expect(page.locator(".geomm-headline")).to_contain_text("700cost")
    expect(page.locator(".geomm-legend-part")).to_contain_text("center that closes")
    expect(page.get_by_text("Try a change")).to_have_count(0)
    expect(page.locator(".geomm-table tr", has_text="Elm")).to_contain_text("400")
    page.locator(".geomm-closed").nth(1).click()
    expect(page.locator(".leaflet-popup-content")).to_contain_text("Center that closes: DalePosition3Saves120")
    page.get_by_label("Before").check()
    expect(page.locator(".geomm-headline")).to_contain_text("970cost")
    expect(page.locator(".geomm-table tr", has_text="Cedar")).to_have_text("2Cedar0 m")  # Dale is open then
    page.get_by_text("Layers").click()
    page.get_by_label("Centers that close").uncheck()
    expect(page.locator(".geomm-closed")).to_have_count(0)


def test_ground_beyond_a_standard_is_gray(show):
    page = show(by_standards())
    expect(page.locator(".geomm-legend-part")).to_contain_text("beyond its own standard")
    expect(page.get_by_text("Try a change")).to_have_count(0)
    near_dale, near_elm = TOWNS.translate(3000).translate(0, 200)[3:4], TOWNS.translate(-3000, 200)[4:]
    dale, elm = (spot.to_crs(4326).get_coordinates().iloc[0] for spot in (near_dale, near_elm))
    shot = picture(page)
    assert np.ptp(color_at(page, shot, *dale)) <= np.ptp(GRAY) < np.ptp(color_at(page, shot, *elm))
    assert click(page, *dale)[0].startswith("Nearest: center 2")


def test_roads_beyond_a_standard_are_marked():
    homes = points([(0, 0), (1000, 0), (2000, 0)], minutes=[1, 1, 60])
    roads = geomm.Roads(lines([[(0, 0), (400, 0)], [(400, 0), (1600, 0)], [(1600, 0), (2000, 0)]]), speed=18)
    plan = geomm.evaluate(homes, homes[:1], roads=roads, radius="minutes::unit=min")
    beyond = np.frombuffer(base64.b64decode(full_scene(plan._record)["travel"]["roads"]["beyond"]), np.uint8)
    # Only the middle home is too far, and the middle half of the road is nearest to it.
    assert (beyond[0], beyond[len(beyond) // 2], beyond[-1]) == (0, 1, 0)
    assert beyond.mean() == pytest.approx(0.5, abs=0.05)


def test_circles_are_the_ranges(show):
    plan = geomm.evaluate(TOWNS, SITES.iloc[[0, 2]].assign(range=[6, 4]), radius="range::unit=km", **PEOPLE)
    first, second = (circle.bounding_box()["width"] for circle in show(plan).locator(".geomm-circle").all())
    assert first / second == pytest.approx(6 / 4, rel=0.04)
