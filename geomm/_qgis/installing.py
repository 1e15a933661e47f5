"""Putting the plugin into a profile, tied to this copy of geomm."""

import json
import shutil
import site
import sys
from pathlib import Path
from typing import Any

from geomm._errors import InputError
from geomm._qgis.packing import DESCRIPTION, PLUGIN, plugin_files
from geomm._qgis.profiles import turn_on


def _tie() -> dict[str, Any]:
    """How to start this geomm. A checkout may be on the path only through the shell, which QGIS does not inherit."""
    root = Path(__file__).resolve().parents[2]
    is_installed = root in {Path(folder).resolve() for folder in (*site.getsitepackages(), site.getusersitepackages())}
    return {"command": [sys.executable, "-P", "-m", "geomm"], "path": None if is_installed else str(root)}


def install(description: dict[str, Any], profile: Path) -> Path:
    """Returns the plugin's folder."""
    folder = profile / "python" / "plugins" / PLUGIN
    staged = folder.with_name(f".{PLUGIN}-new")
    if profile.name == "profiles" or (profile / "profiles.ini").exists():
        raise InputError(f"{profile} holds all the profiles. Name one of them, such as {profile / 'default'}.")
    if folder.is_symlink() or (folder.exists() and not (folder / DESCRIPTION).is_file()):
        raise InputError(f"{folder} was not installed by geomm, which will not replace it. Move it away.")
    try:
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir(parents=True)
        for name, content in (plugin_files(description) | {"tie.json": json.dumps(_tie()).encode()}).items():
            (staged / name).write_bytes(content)
        if folder.exists():
            shutil.rmtree(folder)
        staged.rename(folder)
        turn_on(profile, PLUGIN)
    except OSError as error:
        shutil.rmtree(staged, ignore_errors=True)
        raise InputError(
            f"The plugin cannot be installed in {profile}: {error.strerror}. Close QGIS and try again, or name "
            "the folder that Settings > User Profiles > Open Active Profile Folder shows, with --profile."
        ) from error
    return folder
