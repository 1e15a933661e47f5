"""Runs the checks in in_qgis/ under QGIS's own Python, headless, with the plugin in a fresh profile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import DATA

QGIS_PYTHON = os.environ.get("GEOMM_QGIS_PYTHON")
CHECKS = Path(__file__).with_name("in_qgis")


@pytest.mark.skipif(not QGIS_PYTHON, reason="QGIS was not run: install it, and run `make test-qgis`")
@pytest.mark.parametrize("name", sorted(path.stem for path in CHECKS.glob("check_*.py")))
def test_in_qgis(name, cli, tmp_path):
    profile = tmp_path / "perfil de João"
    assert cli("qgis", "install", "--profile", profile)[0] == 0
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")} | {
        "PYTHONPATH": str(CHECKS),
        "PYTHONDONTWRITEBYTECODE": "1",
        "QT_QPA_PLATFORM": "offscreen",
        "CHECK_PROFILE": str(profile),
        "CHECK_DATA": str(DATA),
        "CHECK_PYTHON": sys.executable,
    }
    command = [QGIS_PYTHON, "-m", "unittest", "-v", name]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stderr
