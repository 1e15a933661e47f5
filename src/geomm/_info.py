"""What a file holds."""

from typing import Any

import numpy as np
import shapely

from geomm._errors import InputError, listing
from geomm._geo.frame import Frame, is_lonlat
from geomm._geo.polygons import polygon_parts
from geomm._geo.repair import dissolve
from geomm._inputs import clean, read_main
from geomm._io.select import attribute_names
from geomm._prepare import is_geodesic, part_areas
from geomm._settings import Settings
from geomm._units import counted, show_area


def describe(data: Any, settings: Settings) -> dict[str, Any]:
    layer = read_main(data, settings, lenient=True)
    frame, crs = layer.frame, layer.crs
    values = {str(name): frame[name].dropna().map(str).unique() for name in attribute_names(frame)}
    found: dict[str, Any] = {
        "name": layer.name,
        "layers": list(layer.siblings),
        "features": len(frame),
        "geometry": {str(kind): int(count) for kind, count in frame.geom_type.value_counts().items()},
        "crs": None if crs is None else crs.to_string(),
        "crs_name": None if crs is None else crs.name,
        "unit": "m" if is_geodesic(crs, settings.planar) else Frame(np.zeros((1, 2)), crs).unit,
        "bounds": layer.bounds.tolist() if np.isfinite(layer.bounds).all() else None,
        "columns": {
            name: {"distinct": len(texts), "samples": [text[:30] for text in texts[:3]]}
            for name, texts in values.items()
        },
    }
    try:
        polygons = clean(layer).polygons
    except InputError as error:
        return {**found, "problem": str(error)}
    if polygons is not None:
        parts = polygon_parts(dissolve(polygons, is_lonlat(crs)))
        areas = part_areas(parts, crs, settings.planar)
        found.update(
            parts=len(parts),
            vertices=int(shapely.get_num_coordinates(parts).sum()),
            area=float(areas.sum()),
            smallest_part=float(areas.min()),
        )
    return found


def in_words(found: dict[str, Any]) -> list[tuple[str, str]]:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in found["geometry"].items())
    code = f" ({found['crs']})" if found["crs"] and len(found["crs"]) < 20 else ""
    facts = [
        ("File", found["name"]),
        ("Layers", listing(found["layers"], 40)),
        ("Features", f"{found['features']:,} ({kinds or 'no geometry'})"),
        ("CRS", f"{found['crs_name']}{code}" if found["crs"] else "none"),
    ]
    if found["bounds"]:
        facts.append(("Bounds", "({:.8g}, {:.8g}) to ({:.8g}, {:.8g})".format(*found["bounds"])))
    if "parts" in found:
        smallest = f"; the smallest is {show_area(found['smallest_part'], found['unit'])}" if found["parts"] > 1 else ""
        facts.append(("Parts", f"{counted(found['parts'], 'part')} with {found['vertices']:,} vertices{smallest}"))
        facts.append(("Area", show_area(found["area"], found["unit"])))
    return facts + ([("Problem", found["problem"])] if "problem" in found else [])
