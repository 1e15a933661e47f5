"""Fixtures for the tests of travel."""

import pytest


@pytest.fixture
def coarse_maps(monkeypatch):
    """For tests that look only at a trip's time, most of whose own time would go into drawing its map."""
    monkeypatch.setattr("geomm._geo.travel.picture._PIXELS_PER_CENTER", 100)
    monkeypatch.setattr("geomm._geo.travel.picture._LEAST_PIXELS", 100)
