"""The QGIS plugin, in `plugin/`, and what describes, installs and packs it."""
