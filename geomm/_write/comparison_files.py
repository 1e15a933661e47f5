"""Which files a comparison becomes."""

import json
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geomm._plan.comparison import Comparison, GroupChanges
from geomm._plan.grouping import shapes_of
from geomm._version import FORMAT_VERSION, __version__
from geomm._wording import Json
from geomm._write.folder import save_folder
from geomm._write.layers import check_format, warn_if_crs_is_lost, write_csv, write_layer
from geomm._write.maps.tiles import basemap
from geomm._write.old_reports import REPORT
from geomm._write.plan_files import STYLED_FORMATS, Destination, write_map
from geomm._write.styles.of_comparison import comparison_style
from geomm._write.styles.signing import write_style

# A shapefile has room for ten letters.
_SHORT_NAMES = {
    "share_before": "share_bef", "share_after": "share_aft", "mean_before": "mean_bef", "mean_after": "mean_aft",
    "p90_before": "p90_bef", "p90_after": "p90_aft", "worst_before": "worst_bef", "worst_after": "worst_aft",
    "out_of_reach_before": "unreach_b", "out_of_reach_after": "unreach_a", "mean_change": "mean_chg",
}  # fmt: skip


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    name = str(table.index.name)
    return table.rename_axis(f"src_{name}" if name.lower() in (*table.columns, "geometry") else name).reset_index()


def _rows(table: pd.DataFrame) -> list[Json]:
    text = _with_index(table).to_json(orient="records", double_precision=15, date_format="iso", default_handler=str)
    return json.loads(text)


def summary_of(comparison: Comparison, groups: GroupChanges | None) -> Json:
    plans = {"before": comparison.before._record.entries, "after": comparison.after._record.entries}
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "comparison": {side: {key: plan[key] for key in ("name", "method", "options")} for side, plan in plans.items()},
        "unit": comparison.unit,
        "kind": comparison.kind,
        "figures": {row.pop("figure"): row for row in _rows(comparison.figures)},
        "outcomes": {row.pop("outcome"): row for row in _rows(comparison.outcomes)},
        "centers": {one: int((comparison.centers["status"] == one).sum()) for one in ("stays", "opens", "goes")},
        "read_as": list(comparison.read_as),
        "files": [],
    }
    if groups is not None:
        summary["read_as"] = [*comparison.read_as, *groups.table.attrs["read_as"]]
        summary["by"] = {"exact": groups.table.attrs["exact"], "groups": _rows(groups.table)}
    return summary


def _districts(groups: GroupChanges, format: str) -> gpd.GeoDataFrame | None:
    """In the CRS that they came in."""
    if groups.grouping.polygons is None or format == "csv":
        return None
    shapes = shapes_of(groups.grouping)
    table = _with_index(groups.table.iloc[: len(shapes)].rename(columns=_SHORT_NAMES if format == "shp" else {}))
    return gpd.GeoDataFrame(table, geometry=shapes, crs=groups.grouping.crs)


def _write_tables(comparison: Comparison, groups: GroupChanges | None, format: str, folder: Path) -> None:
    tables = {"figures": comparison.figures, "outcomes": comparison.outcomes}
    layers = {"demand": comparison.demand, "centers": comparison.centers}
    if groups is not None:
        tables["groups"] = groups.table
        if (districts := _districts(groups, format)) is not None:
            layers["districts"] = districts
    for name, table in tables.items():
        write_csv(_with_index(table), folder / f"{name}.csv")
    for name, layer in layers.items():
        own = "csv" if layer.geometry.isna().all() else format
        write_layer(layer, folder / f"{name}.{own}", own)
        if own in STYLED_FORMATS:
            write_style(comparison_style(comparison, name, layer), folder / f"{name}.{own}")
    if comparison.centers.geometry.notna().all():
        warn_if_crs_is_lost(comparison.centers, format)


def save_comparison(comparison: Comparison, groups: GroupChanges | None, destination: Destination) -> list[Path]:
    format = check_format(destination.format, comparison._base.frame.is_on_earth)
    basemap(destination.tiles)

    def write(stage: Path) -> Json:
        from geomm._write.maps.page import change_map
        from geomm._write.report.comparison_page import comparison_page

        _write_tables(comparison, groups, format, stage)
        if comparison.demand.geometry.notna().all():
            write_map(change_map(comparison, groups, destination.tiles), stage)
        grouping, table = (None, None) if groups is None else (groups.grouping, groups.table)
        comparison_page(comparison, grouping, table).write_html(stage / REPORT)
        return summary_of(comparison, groups)

    inputs = (*comparison._inputs, *(() if groups is None else groups.grouping.paths))
    return save_folder(destination.folder, write, destination.overwrite, inputs)
