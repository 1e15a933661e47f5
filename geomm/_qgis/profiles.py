"""Where QGIS keeps a user's profile, and the setting there that turns a plugin on."""

import configparser
import os
import re
import sys
from pathlib import Path

_MAJORS = ("QGIS3", "QGIS4")
_SECTION = "[PythonPlugins]"


def _data_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def _at_start(profiles: Path) -> Path:
    """The one that QGIS opens. Since 3.32 that is the last one used, unless the user chose another policy."""
    settings = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        settings.read(profiles / "profiles.ini", encoding="utf-8")
    except (configparser.Error, UnicodeError):
        return profiles / "default"
    last = settings.get("core", "lastProfile", fallback="")
    if not last or settings.get("core", "selectionPolicy", fallback="0") == "1":
        last = settings.get("core", "defaultProfile", fallback="")
    # Qt writes a letter beyond ASCII as \xe3.
    name = re.sub(r"\\x([0-9a-f]{1,4})", lambda code: chr(int(code[1], 16)), last.strip('"'))
    return profiles / (name if name and (profiles / name).is_dir() else "default")


def users_profiles() -> list[Path]:
    """One for each major version that has run; if none has, that which QGIS 3 will make."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [_at_start(Path(custom) / "profiles")]
    folders = [_data_folder() / "QGIS" / major / "profiles" for major in _MAJORS]
    return [_at_start(folder) for folder in [folder for folder in folders if folder.is_dir()] or folders[:1]]


def settings_files(profile: Path) -> list[Path]:
    """Those that QGIS has written."""
    return sorted(path for major in _MAJORS for path in profile.glob(f"*/{major}.ini"))


def turn_on(profile: Path, plugin: str) -> None:
    """Line by line, since Qt's own syntax would not survive a parser."""
    major = "QGIS4" if "QGIS4" in profile.parts else "QGIS3"
    fresh = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS") / f"{major}.ini"
    for path in settings_files(profile) or [fresh]:
        text = path.read_bytes().decode("latin-1") if path.exists() else ""
        ending = "\r\n" if "\r\n" in text else "\n"
        lines, section = [], ""
        for line in text.removesuffix(ending).split(ending) if text else ():
            section = line if line.startswith("[") else section
            if not (section == _SECTION and line.startswith(f"{plugin}=")):
                lines.append(line)
        if _SECTION not in lines:
            lines.append(_SECTION)
        lines.insert(lines.index(_SECTION) + 1, f"{plugin}=true")
        path.parent.mkdir(parents=True, exist_ok=True)
        spare = path.with_suffix(".geomm")
        spare.touch(0o600)
        spare.write_bytes((ending.join(lines) + ending).encode("latin-1"))
        spare.replace(path.resolve())
