"""QGIS styles, which are saved beside the layers."""
