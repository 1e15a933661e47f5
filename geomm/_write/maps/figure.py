"""Static figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geomm._errors import InputError
from geomm._geo.crs import is_lonlat, unit_of
from geomm._geo.signal import Signal
from geomm._plan import words
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._read.crs_rules import parse_crs
from geomm._request.source import CrsLike
from geomm._wording import Json, show_unit
from geomm._write.maps.dots import dots_of
from geomm._write.maps.flows import Flows, flows_of
from geomm._write.maps.palette import EXISTING, LINK
from geomm._write.maps.radio import signal_classes, signal_keys
from geomm._write.maps.scene import scene_of
from geomm._write.maps.view import View, ViewInCrs

_INK, _ALERT = "#1c2733", "#d55e00"
_VERTICES = 30_000


def _add_polygons(ax: Axes, parts: list[list[Any]], **style: Any) -> None:
    paths = []
    for part in parts:
        for k, ring in enumerate(map(np.array, part)):
            # matplotlib leaves a hole only where a ring runs the other way round.
            turn = np.sum((ring[1:, 0] - ring[:-1, 0]) * (ring[1:, 1] + ring[:-1, 1]))
            paths.append(Path(ring[::-1] if (turn > 0) == (k == 0) else ring, closed=True))
    if paths:
        ax.add_patch(PathPatch(Path.make_compound_path(*paths), **style))


def _add_flows(ax: Axes, flows: Flows, centers: list[Json]) -> None:
    ends, inks = (np.array([center[key] for center in centers]) for key in ("at", "line"))
    faint = min(0.7, 0.1 + 60 / len(flows.parts))
    for is_own, style in (
        (flows.parts == 1, {"alpha": faint, "linewidth": 0.6}),
        (flows.parts < 1, {"linestyle": "--"}),
    ):
        rows = np.flatnonzero(is_own & (flows.centers >= 0))
        lines = list(np.stack([flows.shown[rows], ends[flows.centers[rows]]], axis=1))
        ax.add_collection(LineCollection(lines, colors=inks[flows.centers[rows]].tolist(), zorder=1, **style))


def _add_signal(ax: Axes, signal: Signal, summary: Summary, view: View) -> None:
    rows, columns = signal.losses.shape
    corners = np.argwhere(np.ones((rows + 1, columns + 1)))[:, ::-1] - 0.5
    x, y = view.points(signal.grid.places(corners)).T.reshape(2, rows + 1, columns + 1)
    colors, texts = zip(*signal_keys(summary), strict=True)
    classes = np.ma.masked_less(signal_classes(summary, signal.losses), 0)
    mesh = ax.pcolormesh(x, y, classes, cmap=ListedColormap(colors), vmin=-0.5, vmax=len(colors) - 0.5)
    bar = ax.figure.colorbar(mesh, ax=ax, location="bottom", aspect=50, pad=0.03)
    bar.set_ticks(range(len(texts)), labels=texts, size=8)


def _title(summary: Summary) -> str:
    return ", ".join([words.title(summary), *words.in_brief(summary)[1:]])


def _view(record: Record, crs: CrsLike | None) -> View:
    usual, own = View.of(record), record.frame.crs
    if (wanted := parse_crs(crs)) is None:
        return usual
    if own is None:
        raise InputError(f"This plan has no CRS, so it cannot be drawn in {wanted.name}. Make it with `crs`.")
    if usual.kind != "plane":
        return ViewInCrs(record.frame, "crs", crs=own if wanted == own else wanted.to_2d())
    if wanted != own:
        raise InputError(f"A plan in space or on a local grid is drawn only in its own CRS, {own.name}. Drop `crs`.")
    return usual


def _label_axes(ax: Axes, view: View, bounds: list[float]) -> None:
    crs = view.crs if isinstance(view, ViewInCrs) else None
    if view.kind == "earth" or is_lonlat(crs):
        ax.set(aspect=1 / np.cos(np.radians(np.mean(bounds[1::2]))), xlabel="Longitude", ylabel="Latitude")
    else:
        unit = "" if crs is None else f" ({show_unit(unit_of(crs))})"
        ax.set(aspect=1.0, xlabel=f"x{unit}", ylabel=f"y{unit}")


def draw_plan(record: Record, ax: Axes | None, crs: CrsLike | None) -> Axes:
    view = _view(record, crs)
    scene = scene_of(record, view, _VERTICES)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(8, 7), layout="constrained")[1]
    centers = scene["centers"]
    flows = flows_of(record, view)
    # With lines to the centers, areas and circles would only hide them.
    cells, circles = (scene["cells"], scene["circles"]) if flows is None or scene["standards"] else ([], [])
    border = 0.1 if scene["hasTerrain"] else 0.6
    for center, cell in zip(centers, cells, strict=False):
        _add_polygons(ax, cell, facecolor=center["tint"] + "a0", edgecolor="white", linewidth=border)
    if record.signal is not None:
        _add_signal(ax, record.signal, record.summary, view)
    for link in scene["links"]:
        ax.plot(*np.transpose(link["way"]), color=LINK, linewidth=1.6)
    if scene["gateways"]:
        x, y = np.transpose(scene["gateways"])
        ax.scatter(x, y, s=70, c=LINK, marker="D", edgecolors="white", zorder=4)
    _add_polygons(ax, scene["land"] if record.has_outline else [], fill=False, edgecolor=_INK, linewidth=0.7)
    _add_polygons(ax, scene.get("excluded", []), facecolor=EXISTING + "66", edgecolor=EXISTING, linewidth=0.5)
    for center, circle in zip(centers, circles, strict=False):
        _add_polygons(ax, circle, fill=False, edgecolor=center["line"], linewidth=0.9)
    if flows is not None:
        _add_flows(ax, flows, centers)
    if not (record.has_spread_demand or record.is_signal_of_region) and (dots := dots_of(record, view)):
        inks = np.array([*(_INK if flows is None else center["line"] for center in centers), _ALERT])
        sizes = np.ones(len(dots.shown)) if dots.people is None else dots.people
        sizes = np.maximum(sizes * min(400 / sizes.max(), 6 / np.median(sizes), 8000 / sizes.sum()), 0.6)
        ax.scatter(dots.shown[:, 0], dots.shown[:, 1], s=sizes, c=inks[dots.centers], alpha=0.6, linewidths=0)
    if scene["worst"]:
        ax.plot(*np.transpose(scene["worst"]["way"]), "--o", color=_ALERT, markevery=[-1], markersize=5, linewidth=1.2)
    numbered = len(centers) <= 60
    for existing in (False, True):
        if group := [center for center in centers if center["existing"] == existing]:
            x, y = np.transpose([center["at"] for center in group])
            fill = EXISTING if existing else [center["color"] for center in group]
            ax.scatter(
                x, y, s=190 if numbered else 12, c=fill, marker="s" if existing else "o", edgecolors="white", zorder=4
            )
    if scene["closed"]:
        x, y = np.transpose([center["at"] for center in scene["closed"]])
        ax.scatter(x, y, s=130 if numbered else 60, c="white", marker="X", edgecolors="black", zorder=6, label="Closes")
        ax.legend()
    for center in centers if numbered else ():
        ink = "black" if sum(bytes.fromhex(center["color"][1:])) > 400 and not center["existing"] else "white"
        ax.annotate(
            str(center["id"]), center["at"], ha="center", va="center", color=ink, size=8, weight="bold", zorder=5
        )
    _label_axes(ax, view, scene["bounds"])
    ax.set_title(_title(record.summary), parse_math=False)
    ax.autoscale_view()
    return ax
