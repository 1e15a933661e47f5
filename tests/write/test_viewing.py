"""The basemap, and the server that gives the map an address."""

import http.client
import re
import subprocess
import sys
import threading

import pytest
from playwright.sync_api import expect

from geomm._write.maps.server import MapServer
from tests.conftest import DATA, needs_links


@pytest.fixture
def server(rio_plan, tmp_path):
    rio_plan.save(tmp_path / "plan")
    with MapServer(tmp_path / "plan") as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def status_of(port, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
    connection.request(method, path, headers=headers)
    return connection.getresponse().status


def test_the_default_basemap_is_asked_for_only_with_a_referer(show, rio_plan, server):
    expect(show(rio_plan).locator(".geomm-hint")).to_contain_text("geomm view")
    assert show.tiles == []
    page = show(server.address)
    page.get_by_text("Layers").click()
    page.get_by_label("Basemap").check()
    page.wait_for_timeout(200)
    assert {request.headers["referer"] for request in show.tiles} == {server.address}
    expect(page.locator(".geomm-hint")).to_have_count(0)


@pytest.mark.parametrize(
    ("tiles", "host"), [("OpenStreetMap", "openstreetmap"), ("http://tiles.invalid/{z}/{x}/{y}.png", "invalid")]
)
def test_a_named_basemap_is_always_used(show, rio_plan, tiles, host):
    show(rio_plan, tiles=tiles).wait_for_timeout(200)
    assert show.tiles and all(host in request.url for request in show.tiles)


def test_the_server_gives_out_the_map_alone(server, tmp_path):
    host, port = server.server_address
    assert host == "127.0.0.1"
    assert [status_of(port, path) for path in ("/", "/map.html?x=1")] == [200, 200]
    assert status_of(port, "/", Host=f"localhost:{port}") == 200
    for path in ("/summary.json", "/plan.npz", "/../plan/map.html", "/%2e%2e/plan/summary.json", "/map.html/"):
        assert status_of(port, path) == 404
    for name in (f"example.invalid:{port}", f"localhost.example.invalid:{port}", "localhost:1", ""):
        assert status_of(port, "/", Host=name) == 403
    assert status_of(port, "/", "POST") == 501


@needs_links
def test_the_server_follows_no_link(server, tmp_path):
    port = server.server_address[1]
    assert status_of(port, "/") == 200
    (tmp_path / "plan" / "map.html").unlink()
    (tmp_path / "plan" / "map.html").symlink_to(tmp_path / "plan" / "summary.json")
    assert status_of(port, "/") == 404


# Windows cannot send Ctrl-C to one process, so this one sends it to itself when its input ends.
UNTIL_CTRL_C = """
import signal, sys, threading
import geomm._cli, geomm._cli.viewing
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (sys.stdin.read(), signal.raise_signal(signal.SIGINT)), daemon=True).start()
geomm._cli.run()
"""


def test_view_serves_a_batch_until_ctrl_c(cli, monkeypatch):
    opened = threading.Event()
    monkeypatch.setattr("webbrowser.open", lambda address: opened.set())
    monkeypatch.setattr(MapServer, "serve_forever", lambda self: opened.wait(10))
    states = (DATA / "brazil_states.shp", "--select", "name=Piauí", "--each", "name", "-n", 1)
    status, output, _ = cli("place", *states, "-o", "out", "--open")
    assert status == 0 and "http://127.0.0.1:" in output and opened.is_set()
    assert cli("place", *states, "--open")[0] == cli("view", "nowhere")[0] == 2
    command = [sys.executable, "-c", UNTIL_CTRL_C, "view", "out", "--no-browser"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        try:
            port = int(re.search(r":(\d+)/", child.stdout.readline())[1])
            assert [status_of(port, f"/Piau%C3%AD/{name}") for name in ("map.html", "summary.json")] == [200, 404]
        finally:
            child.stdin.close()
        assert child.wait(10) == 0


def test_the_help_is_plain(cli):
    for name in ("place", "nearest", "view"):
        assert not re.search(r"[{}]|<str>|\[required", cli(name, "--help")[1])
