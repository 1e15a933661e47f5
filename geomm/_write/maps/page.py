"""The folium page: Leaflet, the scenes and the script that draws them, all in one file."""

import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, MacroElement

from geomm._plan.comparison import Comparison, GroupChanges
from geomm._plan.record import Record
from geomm._request.values import DefaultTiles
from geomm._write.maps.change_scene import change_scene
from geomm._write.maps.full_scene import full_scene
from geomm._write.maps.scene import Scene
from geomm._write.maps.tiles import basemap

_IMPORT = re.compile(r'^import .* from "\./(\w+\.js)";\n', re.MULTILINE)


class _Verbatim(Element):
    """Text that Jinja never sees, so that nothing in it is evaluated."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


@cache
def _head() -> str:
    from xstatic.pkg import leaflet

    folder = Path(leaflet.BASE_DIR)
    script = re.sub(r"//# sourceMappingURL=.*", "", (folder / "leaflet.js").read_text(encoding="utf-8"))
    # Leaflet's images are not used, and would be asked for beside the page.
    style = re.sub(r"url\(images/[^)]*\)", "none", (folder / "leaflet.css").read_text(encoding="utf-8"))
    style += files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return f'<link rel="icon" href="data:,"><style>{style}</style><script>{script}</script>'


@cache
def _script(entry: str) -> str:
    """The modules as one, each after those that it imports. Their top-level names therefore have to differ."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in modules:
            text = files(__package__).joinpath("script", name).read_text(encoding="utf-8")
            for other in _IMPORT.findall(text):
                add(other)
            modules[name] = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))

    add(entry)
    return "\n".join(modules.values())


class _Drawing(MacroElement):
    def __init__(self, entry: str, data: dict[str, Any]) -> None:
        super().__init__()
        self.entry = entry
        # With < escaped, no text can end the script element; the script puts text into the page as text.
        self.data = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        assert self._parent is not None
        script = _script(self.entry)
        call = f'(function () {{\n"use strict";\n{script}\ndraw({self._parent.get_name()}, {self.data});\n}})();'
        self.get_root().script.add_child(_Verbatim(call), name=self.get_name())  # type: ignore[attr-defined]


def _page(entry: str, first: Scene, data: dict[str, Any], tiles: str | None) -> folium.Map:
    """`entry` is the module whose `draw` gets the data."""
    on_earth = first["view"]["kind"] == "earth"
    layer = basemap(tiles)
    page = folium.Map(tiles=None, crs="EPSG3857" if on_earth else "Simple", zoom_snap=0.1, zoom_delta=0.5)
    page.default_js, page.default_css = [], []
    page.glyphicons_css = ""
    if layer is not None:
        layer["isDefault"] = isinstance(tiles, DefaultTiles)
    page.get_root().header.add_child(_Verbatim(_head()), name="leaflet")  # type: ignore[attr-defined]
    page.add_child(_Drawing(entry, {**data, "basemap": layer if on_earth else None}))
    return page


def plan_map(record: Record, tiles: str | None) -> folium.Map:
    return overview_map([full_scene(record)], tiles, switch=False)


def overview_map(scenes: list[Scene], tiles: str | None, switch: bool) -> folium.Map:
    """Several layouts: one at a time with `switch`, else side by side."""
    return _page("page.js", scenes[0], {"scenes": scenes, "switch": switch}, tiles)


def change_map(comparison: Comparison, groups: GroupChanges | None, tiles: str | None) -> folium.Map:
    scene = change_scene(comparison, groups)
    return _page("change_page.js", scene, {"scene": scene}, tiles)
