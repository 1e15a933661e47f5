"""What the QGIS plugin adds to the command: Rio de Janeiro with 9 centers, in turns.

python -m benchmarks.in_qgis [QGIS's Python]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
_IN_QGIS = """
import statistics, time
from harness import DATA, Case, geomm, rio

case, seconds = Case(), {"command": [], "command with -o": [], "plugin, with its layers loaded": []}
case.setUp()
command = ("place", DATA / "brazil_states.shp", "--select", "name=Rio de Janeiro", "-n", 9)
geomm(*command)
runs = (
    lambda: geomm(*command),
    lambda: geomm(*command, "-o", case.folder, "--overwrite"),
    lambda: case.load("place", INPUT=rio(), N=9),
)
for _ in range(5):
    for taken, run in zip(seconds.values(), runs):
        begun = time.perf_counter()
        run()
        taken.append(time.perf_counter() - begun)
for name, taken in seconds.items():
    print(f"{name}: median {statistics.median(taken):.2f} s of", *(f"{one:.2f}" for one in taken))
case.doCleanups()
"""


def main(qgis_python: str = "/usr/bin/python3") -> None:
    with tempfile.TemporaryDirectory() as profile:
        subprocess.run([sys.executable, "-m", "geomm", "qgis", "install", "--profile", profile], check=True)
        environment = os.environ | {
            "PYTHONPATH": str(ROOT / "tests" / "plugin" / "in_qgis"),
            "QT_QPA_PLATFORM": "offscreen",
            "CHECK_PROFILE": profile,
            "CHECK_DATA": str(ROOT / "data"),
            "CHECK_PYTHON": sys.executable,
        }
        subprocess.run([qgis_python, "-c", _IN_QGIS], env=environment, cwd=profile, check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
