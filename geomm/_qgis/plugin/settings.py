"""The one setting: which geomm to run."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting

_NAME = "GEOMM_PROGRAM"


def add_setting(group: str) -> None:
    label = "The geomm program (if empty: the one that installed the plugin, or that on the PATH)"
    ProcessingConfig.addSetting(Setting(group, _NAME, label, "", valuetype=Setting.STRING))
    ProcessingConfig.readSettings()


def remove_setting() -> None:
    if _NAME in ProcessingConfig.settings:
        ProcessingConfig.removeSetting(_NAME)


def program_setting() -> str:
    return str(ProcessingConfig.getSetting(_NAME) or "").strip().strip('"')
