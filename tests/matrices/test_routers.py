"""The replies of routing services."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geomm
from geomm import InputError
from tests.matrices.district import MINUTES, ZONE_TABLE, costs, read, same

SECONDS = np.where(MINUTES == 31, np.nan, MINUTES * 60)
SOURCES = [[9 + k / 50, 48.0] for k in range(5)]
TARGETS = [[9 + k / 30, 48.02] for k in range(3)]


def nulled(values):
    return [[None if np.isnan(value) else value for value in row] for row in values.tolist()]


def osrm(rows=slice(None)):
    return {
        "code": "Ok",
        "durations": nulled(SECONDS[rows]),
        "distances": nulled(SECONDS[rows] * 10),
        "sources": [{"name": "High Street", "location": spot} for spot in SOURCES[rows]],
        "destinations": [{"name": "", "location": spot} for spot in TARGETS],
    }


REPLIES = {
    "osrm": osrm(),
    "openrouteservice": {
        "durations": nulled(SECONDS),
        "distances": nulled(SECONDS / 100),
        "metadata": {"query": {"units": "km"}},
    },
    "valhalla": {
        "sources_to_targets": [[{"time": t, "distance": t and t / 100} for t in row] for row in nulled(SECONDS)],
        "sources": [[{"lon": lon, "lat": lat} for lon, lat in SOURCES]],
        "units": "kilometers",
    },
    "google": {
        "origin_addresses": list("abcde"),
        "rows": [
            {"elements": [{"duration": {"value": t}, "distance": {"value": t * 10}} if t else {} for t in row]}
            for row in nulled(SECONDS)
        ],
    },
}


@pytest.mark.parametrize("router", REPLIES)
def test_times_and_distances(router):
    Path("reply.json").write_text(json.dumps(REPLIES[router]))
    for matrix in ("reply.json", REPLIES[router]):
        found, unit, _ = read(matrix, ZONE_TABLE)
        same(found, SECONDS)
        assert unit == "s"
    same(costs("reply.json::cost=distances"), SECONDS * 10)


def test_the_locations_give_a_map():
    plan = geomm.place(None, 1, matrix=osrm())
    assert plan.radius == 18 * 60 and plan.xy.tolist() == [TARGETS[1]]
    assert geomm.evaluate(None, plan, matrix=osrm()).radius == 18 * 60


def test_tables_are_matched_by_position():
    zones = pd.DataFrame(np.add(SOURCES, 1e-4), columns=["lon", "lat"])
    same(costs(osrm(), zones[::-1]), SECONDS[::-1])
    same(costs([osrm(slice(2)), osrm(slice(2, 5))], zones), SECONDS)
    with pytest.raises(InputError, match="do not lie where"):
        costs(osrm(), zones + 1)


def test_a_refusal_by_the_router_is_quoted():
    Path("reply.json").write_text('{"code": "TooBig", "message": "Too many table coordinates"}')
    with pytest.raises(InputError, match="Too many table coordinates"):
        costs("reply.json")
