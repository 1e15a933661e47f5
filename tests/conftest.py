import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import pytest
from hypothesis import HealthCheck, settings

import geomm
from geomm._cli import main

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def rio():
    states = gpd.read_file(DATA / "brazil_states.shp")
    return states[states.name == "Rio de Janeiro"]


@pytest.fixture(scope="session")
def rio_plan(rio):
    return geomm.place(rio, 9)


def skip_if_dask_would_hang():
    is_coarse = any(len({time.time() for _ in range(10)}) == 1 for _ in range(100))
    if sys.platform == "win32" and sys.version_info < (3, 13) and not is_coarse:
        pytest.skip("Dask waits for time.time() to repeat itself, as it does on Windows but not under Wine")


@pytest.fixture
def no_overtime(monkeypatch):
    """A busy machine may take longer over a first layout than a run may go past its limit."""
    monkeypatch.setattr("geomm._solver.runtime.clock._OVERTIME_SECONDS", 600)


@pytest.fixture(scope="module")
def client():
    skip_if_dask_would_hang()
    from distributed import Client, LocalCluster

    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50)
    with cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder; gives (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gc.freeze", lambda: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["geomm", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return (exit.value.code or 0, *capsys.readouterr())

    return run


def can_link():
    with tempfile.TemporaryDirectory() as folder:
        try:
            Path(folder, "link").symlink_to(__file__)
        except OSError:
            return False
    return True


needs_links = pytest.mark.skipif(not can_link(), reason="needs symbolic links, which Wine lacks and Windows restricts")


def python(*arguments, cwd=None, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment, timeout=300)
