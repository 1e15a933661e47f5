"""Reading a staged file with GDAL."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pyproj

from geomm._errors import WARNINGS_LOCK, InputError

_FAILURES = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, ValueError)


@dataclass(frozen=True)
class Staged:
    """The user's file, and the checked copy or link that GDAL is given."""

    path: Path
    copy: Path
    driver: str | None = None  # one that can be forced by a prefix
    encoding: str | None = None
    declares_crs: bool = True  # false where the format's default stands in

    @property
    def _source(self) -> str:
        return str(self.copy) if self.driver is None else f"{self.driver}:{self.copy}"

    def _unreadable(self, error: Exception) -> InputError:
        if isinstance(error, UnicodeError):
            return InputError(f"{self.path.name} has text in an unexpected encoding. Name it with --encoding.")
        detail = str(error).replace(self._source, self.path.name).replace(str(self.copy), self.path.name)
        detail = detail.split("; It might help")[0].rstrip(".")
        return InputError(f"{self.path.name} cannot be read ({detail}). Check that it is whole, or export it again.")

    def layers(self) -> list[tuple[str, str | None]]:
        """Names and geometry types."""
        try:
            with WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
                listed = pyogrio.list_layers(self._source)
        except _FAILURES as error:
            raise self._unreadable(error) from error
        return [(self.path.stem if name == "layer" else name, kind) for name, kind in listed]

    def read(self, index: int, repairs: list[str], by_arrow: bool = False) -> pd.DataFrame:
        """A GeoDataFrame, unless the layer is a plain table. Arrow is faster, and gives some columns other types."""
        try:
            with WARNINGS_LOCK, warnings.catch_warnings(record=True, action="always") as caught:
                frame = pyogrio.read_dataframe(
                    self._source,
                    layer=index,
                    encoding=self.encoding,
                    on_invalid="fix",
                    use_arrow=by_arrow and self.encoding is None,
                )
        except (*_FAILURES, OSError, pyproj.exceptions.CRSError) as error:
            prj = self.copy.with_suffix(".prj")
            if isinstance(error, pyogrio.errors.CRSError | pyproj.exceptions.CRSError) and prj.exists():
                prj.unlink()
                repairs.append("ignored a .prj that cannot be read")
                return self.read(index, repairs, by_arrow)
            raise self._unreadable(error) from error
        complaints = [str(warning.message) for warning in caught]
        if any("non closed ring" in text.lower() for text in complaints):
            repairs.append("closed open rings")
        if damaged := [text for text in complaints if re.search("(?i)invalid coord|unsupported geometry type", text)]:
            raise self._unreadable(ValueError(damaged[0]))
        # How GeoPackage and MapInfo say that there is no CRS.
        if isinstance(frame, gpd.GeoDataFrame) and frame.crs and re.match("(?i)undefined|nonearth", frame.crs.name):
            frame = frame.set_crs(None, allow_override=True)
        return frame
