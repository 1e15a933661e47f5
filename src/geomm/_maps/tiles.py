"""Choosing the basemap."""

from typing import Any

from geomm._errors import InputError, suggest


def basemap(tiles: Any) -> dict[str, Any] | None:
    """The arguments of a Leaflet tile layer, from a provider's name or a URL template; None for no basemap."""
    if tiles is None or tiles is False or str(tiles).lower() == "none":
        return None
    if isinstance(tiles, str) and "://" in tiles:
        if not all(f"{{{part}}}" in tiles.replace("{-y}", "{y}") for part in "xyz"):
            raise InputError(
                "--tiles needs a URL with {z}, {x} and {y} in it, as in https://example.org/{z}/{x}/{y}.png."
            )
        return {"url": tiles, "attribution": "", "maxNativeZoom": 19}
    import xyzservices

    provider = tiles
    if not isinstance(tiles, xyzservices.TileProvider):
        try:
            provider = xyzservices.providers.query_name(
                "OpenStreetMap.Mapnik" if str(tiles).lower() in ("openstreetmap", "osm") else str(tiles)
            )
        except ValueError as error:
            hint = suggest(tiles, xyzservices.providers.flatten(), "Some names")
            raise InputError(f"--tiles {tiles!r} is not a known basemap, a URL or none. {hint}") from error
    if provider.requires_token():
        raise InputError(f"--tiles {provider.name} needs a key. Give the full URL with your key in it.")
    return {
        "url": provider.build_url(fill_subdomain=True, scale_factor=""),
        "attribution": provider.get("html_attribution", ""),
        "maxNativeZoom": provider.get("max_zoom", 19),
    }
