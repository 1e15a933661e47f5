"""Choosing the basemap."""

import re
from typing import TYPE_CHECKING
from urllib.parse import unquote

from geomm._errors import InputError, suggest

if TYPE_CHECKING:
    from xyzservices import TileProvider

# The deepest zoom of OpenStreetMap, and of most servers that do not state theirs.
_USUAL_MAX_ZOOM = 19
# The codes and names that Web Mercator goes by; PM is its tile matrix set at the French IGN.
_WEB_MERCATOR = re.compile(r"(?i)(?<!\d)(3857|3785|900913|102100|102113)(?!\d)|web_?merc|googlemapscompatible|^PM(_|$)")
_GRID_IN_URL = re.compile(r"(?i)epsg[:_-]{0,2}\d{4,6}|(?<=tilematrixset=)(\d{4,6}(?!\d)|WGS84|WorldCRS84)[^&]*")


def _check_web_mercator(name: str, url: str, declared: object = None) -> None:
    """Tiles of any other grid would be drawn in the wrong place. Those that name no grid are trusted."""
    url = unquote(url)
    grid = declared
    if grid is None and not _WEB_MERCATOR.search(url) and (found := _GRID_IN_URL.search(url)):
        grid = found.group()
    if grid is not None and not _WEB_MERCATOR.search(str(grid)):
        raise InputError(
            f"--tiles {name} is in another projection ({grid}), and the map is in Web Mercator (EPSG:3857), "
            "so the two would not line up. Choose a Web Mercator basemap, such as OpenStreetMap, or --tiles none."
        )


def _provider(tiles: object) -> "TileProvider":
    import xyzservices

    if isinstance(tiles, xyzservices.TileProvider):
        return tiles
    name = "OpenStreetMap.Mapnik" if str(tiles).lower() in ("openstreetmap", "osm") else str(tiles)
    try:
        return xyzservices.providers.query_name(name)
    except ValueError as error:
        hint = suggest(tiles, xyzservices.providers.flatten(), "Some names")
        raise InputError(f"--tiles {tiles!r} is not a known basemap, a URL or none. {hint}") from error


def basemap(tiles: object) -> dict[str, str | int | bool] | None:
    """The arguments of a Leaflet tile layer, from a provider's name or a URL template; None for no basemap."""
    if tiles is None or tiles is False or str(tiles).lower() == "none":
        return None
    if isinstance(tiles, str) and "://" in tiles:
        if not all(f"{{{part}}}" in tiles.replace("{-y}", "{y}") for part in "xyz"):
            raise InputError(
                "--tiles needs a URL with {z}, {x} and {y} in it, as in https://example.org/{z}/{x}/{y}.png."
            )
        _check_web_mercator("URL", tiles)
        return {"url": tiles, "attribution": "", "maxNativeZoom": _USUAL_MAX_ZOOM}
    provider = _provider(tiles)
    _check_web_mercator(provider.name, provider["url"], provider.get("crs") or provider.get("TileMatrixSet"))
    if provider.requires_token():
        raise InputError(f"--tiles {provider.name} needs a key. Give the full URL with your key in it.")
    layer = {
        "url": provider.build_url(fill_subdomain=True, scale_factor=""),
        "attribution": provider.get("html_attribution", ""),
        "maxNativeZoom": provider.get("max_zoom", _USUAL_MAX_ZOOM),
    }
    if provider.get("tms"):
        # Its rows count from the south.
        layer["tms"] = True
    return layer
