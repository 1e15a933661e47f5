"""Finding the geomm to run, and checking that the plugin fits it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess  # nosec B404
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .messages import Refusal

HERE = Path(__file__).parent
DESCRIPTION: dict[str, Any] = json.loads((HERE / "description.json").read_text(encoding="utf-8"))
_SETTING = "Settings > Options > Processing > Providers > geomm"
_HOW_TO_GET = (
    f"Install geomm {DESCRIPTION['version']} in a Python 3.11 or later that is not QGIS's own: in geomm's folder, run "
    f"`pip install .`. Then run `geomm qgis install` and restart QGIS, or name the geomm program in {_SETTING}."
)
# QGIS points these at its own Python, GDAL, PROJ and Qt; the last ones would color or wrap the text.
_FOREIGN = (
    "PYTHON", "__PYVENV", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "PROJ_", "GDAL_", "OGR_", "CPL_", "GEOTIFF_",
    "SHAPE_", "QT_", "MPLBACKEND", "FORCE_COLOR", "TTY_", "COLUMNS",
)  # fmt: skip
_ANSWER_SECONDS = 60


@dataclass(frozen=True)
class Program:
    command: tuple[str, ...]
    path: str | None = None  # of a checkout

    def start(self, arguments: list[str], variables: dict[str, str], **streams: Any) -> subprocess.Popen[bytes]:
        """With no shell and no console window, as the head of a group that can be ended as one."""
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(_FOREIGN)}
        environment.update(variables, PYTHONIOENCODING="utf-8")
        if self.path:
            environment["PYTHONPATH"] = self.path
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
        try:
            command = [*self.command, *arguments]
            # The program is the one that the user set up, and no shell reads its arguments.
            return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, **apart, **streams)  # nosec B603
        except OSError as error:
            raise Refusal(f"{self.command[0]} cannot be started: {error.strerror}. {_HOW_TO_GET}") from None


def find(setting: str) -> Program:
    """By the setting, else the copy that installed the plugin, else on the PATH."""
    if setting:
        found = shutil.which(str(Path(setting).expanduser()))
        if found is None:
            raise Refusal(f"{setting} is not a program. Correct or clear it in {_SETTING}.")
        return Program((found, "-m", "geomm") if Path(found).name.lower().startswith("python") else (found,))
    if (HERE / "tie.json").is_file():
        tie = json.loads((HERE / "tie.json").read_text(encoding="utf-8"))
        return Program(tuple(tie["command"]), tie["path"])
    # A desktop's PATH often lacks the folder of pipx and uv.
    found = shutil.which("geomm") or shutil.which("geomm", path=str(Path.home() / ".local" / "bin"))
    if found is None:
        raise Refusal(f"geomm was not found. {_HOW_TO_GET}")
    return Program((found,))


def _offers(description: dict[str, Any]) -> set[tuple[str, ...]]:
    return {
        (algorithm["name"], *option["flags"][-1:], option["parameters"][0]["type"])
        for algorithm in description["algorithms"]
        for option in algorithm["options"]
    }


def _described_by(program: Program) -> dict[str, Any]:
    with program.start(["qgis", "describe"], {}, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            answer, errors = process.communicate(timeout=_ANSWER_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            raise Refusal(f"{program.command[0]} does not answer. {_HOW_TO_GET}") from None
    try:
        theirs = json.loads(answer)
        return {"protocol": theirs["protocol"], "version": theirs["version"], "algorithms": theirs.get("algorithms")}
    except (ValueError, KeyError, TypeError):
        said = "".join(f" ({line})" for line in errors.decode("utf-8", "replace").strip().splitlines()[-1:])
        raise Refusal(f"{program.command[0]} is not geomm, or is too old or broken{said}. {_HOW_TO_GET}") from None


_notices: dict[Program, str] = {}


def check(program: Program) -> str:
    """Raises unless it takes all that the plugin offers; gives a notice if it takes more. Asked once in a session."""
    if program not in _notices:
        theirs = _described_by(program)
        remedy = "Run `geomm qgis install` and restart QGIS"
        if theirs["protocol"] != DESCRIPTION["protocol"] or not _offers(DESCRIPTION) <= _offers(theirs):
            raise Refusal(
                f"This plugin was made for geomm {DESCRIPTION['version']}, and does not fit the geomm "
                f"{theirs['version']} of {program.command[0]}. {remedy}, to get the plugin that does."
            )
        has_more = _offers(theirs) > _offers(DESCRIPTION)
        _notices[program] = f"geomm {theirs['version']} has options that this plugin lacks. {remedy}." * has_more
    return _notices[program]
