"""Which files a plan becomes."""

from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd

from geomm._geo.study import Study
from geomm._io import export
from geomm._io.folder import SUMMARY, Summary, Writer, check_folder, save_folder
from geomm._maps.tiles import basemap
from geomm._result import Result

if TYPE_CHECKING:
    import folium

MAP = "map.html"


def check_destination(study: Study, folder: Path, format: str, overwrite: bool) -> None:
    """Raise before solving what saving would raise after it."""
    format = export.check_format(format, study.frame.is_on_earth)
    stems = ["centers", "proof", "proof_n", *(["cells", "circles"] if study.dimensions == 2 else [])]
    if study.sites is not None:
        stems.append("sites")
    elif study.is_restricted:
        stems.append("allowed")
    names = [name for stem in stems for name in export.file_names(stem, format)]
    check_folder(folder, [*names, MAP, SUMMARY, *(["shadow.tif"] if study.landscape else [])], overwrite, study.inputs)


def _layers(result: Result, in_wgs84: bool) -> dict[str, gpd.GeoDataFrame]:
    study = result.study
    layers = {"centers": result.centers_layer()}
    if study.dimensions == 2:
        layers.update(cells=result.cells_layer(in_wgs84), circles=result.circles_layer(in_wgs84))
    layers.update({name: result.point_layer(xy) for name, xy in result.proofs.items()})
    # A proof is about where centers may stand, so that goes with it.
    if result.proofs and study.sites is not None:
        layers["sites"] = result.point_layer(study.sites.xy)
    elif study.is_restricted and study.sites is None:
        layers["allowed"] = result.allowed_layer(in_wgs84)
    return layers


def write_map(page: "folium.Map", folder: Path) -> None:
    (folder / MAP).write_text(page.get_root().render(), encoding="utf-8", errors="replace")


def _writer(result: Result, format: str, tiles: str | None, extra: dict[str, str]) -> Writer:
    def write(stage: Path) -> Summary:
        from geomm._maps.page import plan_map

        layers = _layers(result, format in export.IN_WGS84)
        for name, layer in layers.items():
            export.write_layer(layer, stage / f"{name}.{format}", format)
        export.warn_if_crs_is_lost(layers["centers"], format)
        if result.shadow is not None and (landscape := result.study.landscape) is not None:
            grid_crs = None if landscape.to_grid is None else landscape.to_grid.target
            export.write_shadow(*result.shadow, grid_crs, result.study.frame.crs, stage / "shadow.tif")
        write_map(plan_map(result, tiles), stage)
        return {**result.summary(), **extra}

    return write


def save_result(
    result: Result, folder: Path, format: str, overwrite: bool, tiles: str | None, **extra: str
) -> list[Path]:
    format = export.check_format(format, result.study.frame.is_on_earth)
    basemap(tiles)
    return save_folder(folder, _writer(result, format, tiles, extra), overwrite, result.study.inputs)
