"""Opening a raster so that it reads only itself.

GDAL picks a driver by content, and some drivers follow the file to other files or to servers.
"""

import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from geomm._errors import WARNINGS_LOCK, InputError
from geomm._read.rasters.hdf5_links import refuse_hdf5_links
from geomm._read.rasters.sidecars import IMAGES

# Formats whose cells are in the file itself, or in a sidecar of the same name.
SELF_CONTAINED = (
    "GTiff", "netCDF", "GPKG", "HFA", "AIG", "AAIGrid", "GRASSASCIIGrid", "EHdr", "ENVI", "GenBin", "SRTMHGT", "DTED",
    "USGSDEM", "JDEM", "BT", "HF2", "SIGDEM", "Terragen", "Leveller", "SAGA", "RST", "RRASTER", "PCRaster", "GSAG",
    "GSBG", "GS7BG", "NWT_GRD", "ZMap", "GXF", "GRIB", "XYZ", "JP2OpenJPEG", "PNG", "JPEG", "GIF", "BMP",
    "HDF5", "HDF5Image", "BAG", "S102", "ERS", "NITF", "RMF", "LAN", "LCP", "ELAS", "KRO", "ACE2", "BLX", "GTX", "BYN",
    "ISG", "ISCE", "ROI_PAC", "SDTS", "MBTiles", "WEBP", "PNM", "BIGGIF",
)  # fmt: skip
# Each ends in a NUL, where GDAL's searches for the marks of other formats stop.
_IMAGE_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA_HEADER_TAG\0")
_POINTER = re.compile(
    rb"<(?:\w+:)?(?:VRTDataset|GDALTileIndexDataset|GDAL_WM|WCS_GDAL|MRF_META|WMS_Capabilities|WMT_MS_Capabilities"
    rb"|Capabilities|TileMap)|gdal_streamed_alg|stac_version"
    # An ER Mapper header may stand for another file.
    rb"|\bDataFile\s*=|=\s*\"?Translated",
    re.IGNORECASE,
)
_HEAD_BYTES = 32_768
_AUXILIARY_BYTES = 2**24


def _head(path: Path, size: int = _HEAD_BYTES) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def _points_elsewhere(name: str, remedy: str) -> InputError:
    return InputError(f"{name} refers to other files or to a server, and a raster may read only itself. {remedy}")


def refuse_pointer(path: Path, name: str) -> None:
    """Name the cause where a file is plainly a pointer; the list of drivers stops all others."""
    head = _head(path).partition(b"\0")[0]
    if b"<VRTDataset" in head:
        raise _points_elsewhere(name, "It is really a VRT: if you trust it, rename it to end in .vrt.")
    if _POINTER.search(head):
        raise _points_elsewhere(name, "Save the data themselves as a GeoTIFF.")


def open_dataset(address: str, name: str, drivers: Sequence[str]) -> DatasetReader:
    with WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
        # rasterio.open takes only one driver.
        dataset = DatasetReader(address, driver=list(drivers))
    # GDAL would open this with any driver, as soon as a mask is asked for.
    if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
        dataset.close()
        raise _points_elsewhere(name, "Remove OVERVIEW_FILE from its metadata.")
    return dataset


def check_sidecars(sidecars: Iterable[Path], name: str) -> None:
    """GDAL opens overviews and masks with any driver, whichever opened the raster."""
    images = []
    for path in sidecars:
        refuse_hdf5_links(path, f"{path.name}, beside {name},")
        if path.name.lower().endswith(".aux.xml"):
            text = _head(path, _AUXILIARY_BYTES)
            if b"OVERVIEW_FILE" in text.upper() or (b"<PAMDataset" not in text and _POINTER.search(text)):
                raise _points_elsewhere(f"{path.name}, beside {name},", "Move it away.")
        elif path.suffix.lower() in IMAGES:
            head = _head(path)
            if head.startswith(_IMAGE_STARTS):
                images.append(path)
            elif head and (path.suffix.lower() in (".ovr", ".msk") or head.upper().startswith(b"EHFA")):
                raise InputError(
                    f"{path.name}, beside {name}, is not the TIFF that it should be and may refer to other files; "
                    "a raster may read only itself. Move it away."
                )
    for path in images:
        try:
            open_dataset(str(path.absolute()), f"{path.name}, beside {name},", ("GTiff", "HFA")).close()
        except RasterioError:
            # What cannot be opened leads nowhere, and GDAL passes over it too.
            continue
