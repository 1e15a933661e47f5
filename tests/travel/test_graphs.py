"""OSMnx graphs as they are: a direct edge of 3 km, beside a detour of 5 km."""

import gzip
import zipfile

import networkx as nx
import pytest
import shapely

from geomm import GeommWarning
from tests.travel.test_road_layers import DETOUR, DIRECT, PRIMARY, RESIDENTIAL, both_ways, trip, two_roads
from tests.travel.towns import CORNER

pytestmark = pytest.mark.usefixtures("coarse_maps")


def graph_with(kind=nx.MultiDiGraph, **direct):
    graph = kind(crs="epsg:32632")
    for node, (x, y) in enumerate(CORNER + DIRECT):
        graph.add_node(node, x=x, y=y)
    for ends in ((0, 1), (1, 0)):
        graph.add_edge(*ends, highway="residential", geometry=shapely.LineString(CORNER + DETOUR).wkt, name="Süd")
    graph.add_edge(0, 1, **direct)
    return graph


def test_edges_are_not_filtered_again():
    assert both_ways(graph_with(highway="primary", access="no")) == [PRIMARY, RESIDENTIAL]
    assert trip(two_roads(highway=["primary", "residential"], access=["no", None], osmid=1, u=0)) == PRIMARY
    with pytest.warns(GeommWarning, match="speed=.track=0km/h."):
        assert trip(graph_with(highway="track"), by="distance") == 3000
    assert trip(graph_with(highway="track"), speed="track=0km/h") == RESIDENTIAL


def test_a_merged_edge_has_the_pace_of_all_its_classes():
    assert trip(graph_with(highway=["residential", "motorway"])) == 3.6 * (1500 / 23 + 1500 / 90)


def test_an_undirected_graph_keeps_its_one_ways():
    graph = graph_with(nx.MultiGraph, highway="primary", oneway=True, **{"from": 1, "to": 0})
    assert both_ways(graph) == [RESIDENTIAL, PRIMARY]
    with pytest.warns(GeommWarning, match="directed graph"):
        assert both_ways(graph_with(nx.MultiGraph, highway="primary", oneway=True)) == [PRIMARY, PRIMARY]


def test_every_form_of_graphml(tmp_path):
    nx.write_graphml(graph_with(highway="primary"), plain := tmp_path / "town.graphml")
    (tmp_path / "town.graphml.gz").write_bytes(gzip.compress(plain.read_bytes()))
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        archive.write(plain, "export/town.graphml")
    for encoding in ("utf-16", "cp1252"):
        (tmp_path / f"{encoding}.graphml").write_text(plain.read_text("utf-8"), encoding)
    for name in ("town.graphml.gz", "town.zip", "utf-16.graphml", "cp1252.graphml::encoding=cp1252"):
        assert trip(tmp_path / name) == PRIMARY, name
