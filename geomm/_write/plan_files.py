"""Which files a plan becomes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.levels import show_level
from geomm._plan.record import PROOFS, Record
from geomm._plan.storage import DATA_FILE, write_data
from geomm._plan.summary import UnservedSpot
from geomm._solver.runtime.memory import release_memory
from geomm._study.distances.sight import LineOfSight
from geomm._study.links import Backhaul
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._version import FORMAT_VERSION
from geomm._wording import Json
from geomm._write.folder import SUMMARY, check_folder
from geomm._write.grids import write_radio_shadow, write_shadow, write_signal
from geomm._write.layers import IN_WGS84, check_format, file_names, warn_if_crs_is_lost, write_layer
from geomm._write.maps.tiles import basemap
from geomm._write.study_file import save_with_study
from geomm._write.styles.of_plan import SHADOW_STYLE, STYLES, style_of
from geomm._write.styles.of_radio import radio_shadow_style, signal_style
from geomm._write.styles.signing import write_style

if TYPE_CHECKING:
    import folium

MAP, SHADOW, SIGNAL = "map.html", "shadow.tif", "signal.tif"
STYLED_FORMATS = ("shp", "gpkg", "geojson")
_MAP_MARK = re.compile(rb"<!-- geomm plan (\w+) -->\s*\Z")


@dataclass(frozen=True)
class Destination:
    folder: Path
    format: str
    overwrite: bool
    tiles: str | None
    bundle: bool = False
    is_part: bool = False  # of a batch, whose own folder has the study


def files_named(layers: Iterable[str], format: str) -> list[str]:
    return [*(name for stem in layers for name in file_names(stem, format)), DATA_FILE, MAP, SUMMARY]


def check_destination(study: Study, destination: Destination, closes: bool = False) -> None:
    """Raise before solving what saving would raise after it."""
    format = check_format(destination.format, study.frame.is_on_earth)
    placement = study.siting.placement
    layers = ["centers", "worst", *PROOFS]
    is_radio = study.distance.unit == "dB"
    kind = "radio" if is_radio else study.distance.report.get("kind")
    if study.dimensions == 2:
        layers += {
            None: ["cells", "circles"],
            "roads": ["cells", "bands", "roads"],
            "friction": ["cells", "bands"],
        }.get(kind, ["cells"])
    if study.constraint(Backhaul) is not None:
        layers += ["links", "gateways"]
    if closes:
        layers.append("closed")
    if study.demand.region is None:
        layers.append("assignment")
    if placement in (Placement.SITES, Placement.ALLOWED):
        layers.append(placement.value)
    names = files_named(layers, format)
    if isinstance(study.distance, LineOfSight):
        names.append(SHADOW)
    if is_radio:
        names += [SHADOW, SIGNAL]
    check_folder(destination.folder, names, destination.overwrite, study.inputs)


def _worst_layer(record: Record) -> gpd.GeoDataFrame | None:
    """The worst-served spot, if it has coordinates."""
    summary = record.summary
    spot = summary.worst_served or summary.farthest
    if np.isnan(xy := np.array([spot.coordinates], dtype=float)).any():
        return None
    center, distance = pd.array([summary.per_center.radius.argmax() + 1], dtype="Int64"), summary.radius
    text = show_level(summary, distance)
    if isinstance(spot, UnservedSpot):
        center[0], distance, text = pd.NA, np.nan if spot.distance is None else spot.distance, "not served"
    return record.point_layer(xy).assign(
        center_id=center, distance=distance, label=", ".join(filter(None, [spot.name, text]))
    )


def _layers(record: Record, in_wgs84: bool) -> dict[str, gpd.GeoDataFrame]:
    layers = {"centers": record.centers_layer()}
    others = {
        "closed": record.closed_layer().reset_index() if record.summary.closed else None,
        "worst": _worst_layer(record),
        "cells": record.cells_layer(in_wgs84),
        "circles": record.circles_layer(in_wgs84),
        "bands": record.bands_layer(in_wgs84),
        "roads": record.roads_layer(),
        "assignment": None if record.has_outline else record.assignment_layer(),
    }
    if (links := record.links) is not None:
        others["links"] = record.links_layer() if len(links.ends) else None
        others["gateways"] = record.point_layer(links.gateways) if len(links.gateways) else None
    layers.update({name: layer for name, layer in others.items() if layer is not None})
    layers.update({name: record.point_layer(proof.xy, **proof.columns) for name, proof in record.proofs.items()})
    # A proof is about where centers may stand, so that goes with it.
    if record.proofs and record.sites is not None:
        layers["sites"] = record.point_layer(record.sites)
    elif record.summary.placement == Placement.ALLOWED:
        layers["allowed"] = record.allowed_layer(in_wgs84)
    return layers


def _write_layers(record: Record, format: str, folder: Path) -> None:
    layers = _layers(record, format in IN_WGS84)
    for name, layer in layers.items():
        own = "csv" if layer.geometry.isna().all() else format
        write_layer(layer, folder / f"{name}.{own}", own)
        if name in STYLES and own in STYLED_FORMATS:
            write_style(style_of(name, record, layer, own), folder / f"{name}.{own}")
    if record.is_located:
        warn_if_crs_is_lost(layers["centers"], format)


def _write_grids(record: Record, folder: Path) -> None:
    if record.shadow is not None:
        write_shadow(record.shadow, folder / SHADOW)
        write_style(SHADOW_STYLE, folder / SHADOW)
    if record.signal is not None:
        write_signal(record.signal, folder / SIGNAL)
        write_style(signal_style(record.summary), folder / SIGNAL)
        write_radio_shadow(record.signal, record.summary.reach, folder / SHADOW)
        write_style(radio_shadow_style(record.summary), folder / SHADOW)


def write_map(page: "folium.Map", folder: Path, fingerprint: str | None = None) -> None:
    mark = "" if fingerprint is None else f"\n<!-- geomm plan {fingerprint} -->\n"
    (folder / MAP).write_text(page.get_root().render() + mark, encoding="utf-8", errors="replace")


def fingerprint_of_map(folder: Path) -> str | None:
    """None if the folder has no map, or one from before format 3."""
    found = _MAP_MARK.search((folder / MAP).read_bytes()) if (folder / MAP).is_file() else None
    return None if found is None else found[1].decode()


def save_record(record: Record, destination: Destination, fingerprint: str | None = None) -> list[Path]:
    """`fingerprint` tells a batch that resumes what the plan was made from."""
    format = check_format(destination.format, record.frame.is_on_earth)
    basemap(destination.tiles)

    def write(stage: Path) -> Json:
        from geomm._write.maps.page import plan_map

        release_memory()
        _write_layers(record, format, stage)
        release_memory()
        if record.is_located:
            write_map(plan_map(record, destination.tiles), stage, fingerprint_of(record.entries))
        _write_grids(record, stage)
        write_data(record, stage)
        summary = {key: value for key, value in record.entries.items() if key != "fingerprint"}
        if fingerprint is not None:
            summary["fingerprint"] = fingerprint
        return {**summary, "format_version": FORMAT_VERSION}

    recipe, bundle = (None, False) if destination.is_part else (record.recipe, destination.bundle)
    return save_with_study(destination.folder, write, destination.overwrite, record.inputs, recipe, bundle)
