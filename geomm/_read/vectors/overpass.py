"""The JSON that OpenStreetMap's Overpass API answers with."""

from typing import Any

import geopandas as gpd
import shapely

from geomm._errors import InputError

Element = dict[str, Any]
Known = dict[tuple[str, int], Element]
_PART_TAGS = {"source", "created_by", "highway", "crossing", "note", "ele"}


def _vertices(way: Element, known: Known) -> list[tuple[float, float]]:
    """Empty unless all of them are there."""
    nodes = way.get("geometry") or [known.get(("node", node)) for node in way.get("nodes", ())]
    return [(node["lon"], node["lat"]) for node in nodes] if all(nodes) else []


def _area(relation: Element, known: Known) -> shapely.Geometry:
    ways = [
        member if "geometry" in member else known.get(("way", member["ref"]), {})
        for member in relation.get("members", ())
        if member["type"] == "way"
    ]
    lines = [shapely.LineString(vertices) for way in ways if len(vertices := _vertices(way, known)) > 1]
    return shapely.build_area(shapely.union_all(lines)) if len(lines) == len(ways) else shapely.Polygon()


def _shape(element: Element, known: Known) -> shapely.Geometry | None:
    if "lat" in (spot := element.get("center", element)):
        return shapely.Point(spot["lon"], spot["lat"])
    if len(vertices := _vertices(element, known)) > 3 and vertices[0] == vertices[-1]:
        return shapely.Polygon(vertices)
    if len(vertices) > 1:
        return shapely.LineString(vertices)
    if not (area := _area(element, known)).is_empty:
        return area
    if box := element.get("bounds"):
        return shapely.Point((box["minlon"] + box["maxlon"]) / 2, (box["minlat"] + box["maxlat"]) / 2)
    return None


def _is_a_place(part: Element) -> bool:
    """A hospital's gates and entrances are tagged too, and are no more than parts of it."""
    return bool(set(part.get("tags", ())) - _PART_TAGS) and not {"entrance", "barrier"} & set(part["tags"])


def overpass_features(answer: Element, name: str, repairs: list[str]) -> gpd.GeoDataFrame:
    """A feature for each element, but for those that only give another its shape."""
    try:
        known: Known = {}
        for element in answer["elements"]:
            known.setdefault((element["type"], element["id"]), {}).update(element)
        parts = {("node", node) for element in known.values() for node in element.get("nodes", ())}
        parts |= {
            (member["type"], member["ref"]) for element in known.values() for member in element.get("members", ())
        }
        wanted = [element for key, element in known.items() if key not in parts or _is_a_place(element)]
        rows = [{**element.get("tags", {}), "osm_type": element["type"], "osm_id": element["id"]} for element in wanted]
        shapes = [_shape(element, known) for element in wanted]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{name} is not a whole Overpass result. Run the query again, ending in `out center;`."
        ) from error
    if "error" in str(answer.get("remark", "")):
        repairs.append(f"its query did not finish, so features may be missing ({answer['remark']})")
    return gpd.GeoDataFrame(rows, geometry=shapes, crs=4326)
