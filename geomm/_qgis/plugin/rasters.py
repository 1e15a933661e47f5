"""Copying a raster into a file for geomm, with the CRS, the band and the no-data values that it has in QGIS."""

from __future__ import annotations

import math
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsRectangle,
)

from . import compat
from .messages import Export, Refusal
from .running import Canceled

# A raster of more cells is cut to the surroundings of the other layers.
_LARGE = 25_000_000


class Raster:
    """Taken from a layer in the main thread, so that it can be copied in another."""

    def __init__(self, layer: Any) -> None:
        self.name, self._crs = layer.name(), layer.crs()
        self._provider = layer.dataProvider().clone()
        self._bands = range(1, layer.bandCount() + 1)
        self._no_data = {band: layer.dataProvider().userNoDataValues(band) for band in self._bands}
        self._address = layer.source() if layer.providerType() == "gdal" else None
        shown = layer.renderer().usesBands() if layer.renderer() else []
        self.band = shown[0] if len(self._bands) > 1 and len(shown) == 1 else None
        if not self._provider.xSize():
            raise Refusal(f"{self.name} is a web map, which has pictures and no values. Choose a raster of data.")

    def _surroundings(self, sources: list[Any], context: Any) -> Any:
        """As far again as they spread. None if that cannot be told."""
        around = None
        for source in sources:
            transform = QgsCoordinateTransform(source.sourceCrs(), self._crs, context.transformContext())
            try:
                extent = transform.transformBoundingBox(source.sourceExtent())
            except QgsCsException:
                return None
            if around is None:
                around = extent
            around.combineExtentWith(extent)
        if around is None or not (around.width() or around.height()):
            return None
        return around.buffered(max(around.width(), around.height()))

    def _window(self, sources: list[Any], context: Any) -> tuple[int, int, Any]:
        """Columns, rows and extent, in whole cells of the raster, so that nothing is resampled."""
        columns, rows, whole = self._provider.xSize(), self._provider.ySize(), self._provider.extent()
        around = self._surroundings(sources, context) if columns * rows > _LARGE else None
        if around is None or not around.intersects(whole) or (self._crs.isGeographic() and whole.xMaximum() > 181):
            return columns, rows, whole
        around = around.intersect(whole)
        west, north, width, height = whole.xMinimum(), whole.yMaximum(), whole.width() / columns, whole.height() / rows
        left, top = int((around.xMinimum() - west) / width), int((north - around.yMaximum()) / height)
        right = min(math.ceil((around.xMaximum() - west) / width), columns)
        bottom = min(math.ceil((north - around.yMinimum()) / height), rows)
        extent = QgsRectangle(west + left * width, north - bottom * height, west + right * width, north - top * height)
        return right - left, bottom - top, extent

    def _copy_labels(self, export: Export) -> None:
        """QGIS passes on neither a band's unit nor its description, by which geomm tells what the values are."""
        original = gdal.Open(self._address) if self._address else None
        if original is None:
            return
        copy = gdal.Open(str(export.path), gdal.GA_Update)
        copy.SetMetadata({key: text for key, text in original.GetMetadata().items() if key != "AREA_OR_POINT"})
        for number in range(1, min(original.RasterCount, copy.RasterCount) + 1):
            old, new = original.GetRasterBand(number), copy.GetRasterBand(number)
            new.SetMetadata(old.GetMetadata())
            new.SetDescription(old.GetDescription())
            new.SetUnitType(old.GetUnitType())
        copy.FlushCache()

    def export(self, export: Export, sources: list[Any], context: Any, feedback: Any) -> None:
        """`sources` are the layers of places that it has to cover."""
        columns, rows, extent = self._window(sources, context)
        if (columns, rows) != (self._provider.xSize(), self._provider.ySize()):
            feedback.pushInfo(f"{self.name}: cut to the {columns:,} × {rows:,} cells around the other layers")
        pipe, nuller = QgsRasterPipe(), QgsRasterNuller()
        pipe.set(self._provider.clone())
        if any(self._no_data.values()):
            for band, values in self._no_data.items():
                nuller.setNoData(band, values)
            pipe.insert(1, nuller)
        writer = QgsRasterFileWriter(str(export.path))
        # It was renamed in QGIS 3.44.
        set_options = getattr(writer, "setCreationOptions", None) or writer.setCreateOptions
        set_options(["COMPRESS=DEFLATE", "ZLEVEL=1", "TILED=YES", "BIGTIFF=IF_SAFER"])
        watcher = QgsRasterBlockFeedback()
        watcher.progressChanged.connect(lambda _: watcher.cancel() if feedback.isCanceled() else None)
        outcome = writer.writeRaster(pipe, columns, rows, extent, self._crs, context.transformContext(), watcher)
        if feedback.isCanceled():
            raise Canceled
        if outcome != compat.RASTER_WRITTEN:
            raise Refusal(f"{self.name} cannot be copied for geomm. Check it, and the free space for temporary files.")
        self._copy_labels(export)
