"""What a file holds."""

import contextlib
import os
from dataclasses import replace
from typing import Any, cast

import numpy as np
import shapely

from geomm._errors import InputError, listing
from geomm._geo.frame import Frame, is_lonlat
from geomm._geo.polygons import polygon_parts
from geomm._geo.repair import dissolve
from geomm._inputs import read_main
from geomm._io.cleaning import clean
from geomm._io.rasters.sources import DOUBTFUL, is_container, is_raster_name, kind_of, picks_raster, raster_names
from geomm._io.select import attribute_names
from geomm._io.spec import RASTER_KEYS, FileSpec, parse_spec
from geomm._prepare import is_geodesic, part_areas
from geomm._settings import Settings
from geomm._units import counted, show_area


def _raster(spec: FileSpec, settings: Settings) -> dict[str, Any]:
    from geomm._io.rasters.facts import describe_raster

    spec.check_keys(RASTER_KEYS, "a raster")
    if settings.select:
        raise InputError(f"{spec.path.name} is a raster, and has no rows to choose from. Drop --select.")
    crs = None if settings.crs is None else str(settings.crs)
    return dict(describe_raster(replace(spec, crs=spec.crs or crs, layer=spec.layer or settings.layer)))


def describe(data: object, settings: Settings) -> dict[str, Any]:
    """Where a name could mean either, vectors come before rasters."""
    if not isinstance(data, str | os.PathLike):
        return _vector(data, settings)
    spec = parse_spec(data)
    if picks_raster(spec) or kind_of(spec.path) in (".vrt", ".adf") or is_raster_name(spec.path):
        return _raster(spec, settings)
    rasters = []
    if is_container(spec.path):
        # The reader of vectors explains a folder that cannot be listed.
        with contextlib.suppress(OSError):
            rasters = raster_names(spec.path)
    try:
        found = _vector(data, settings)
    except InputError:
        if rasters and not settings.select:
            return _raster(spec, settings)
        if kind_of(spec.path) in DOUBTFUL:
            with contextlib.suppress(InputError):
                return _raster(spec, settings)
        raise
    if not rasters:
        return found
    return {**found, "rasters": rasters} if found["geometry"] else _raster(spec, settings)


def _vector(data: object, settings: Settings) -> dict[str, Any]:
    layer = read_main(data, settings, lenient=True)
    frame, crs = layer.frame, layer.crs
    assert frame is not None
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
    if found.get("kind") == "raster":
        from geomm._io.rasters.facts import RasterFacts, raster_in_words

        return raster_in_words(cast(RasterFacts, found))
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
    if "rasters" in found:
        facts.append(("Rasters", f"{listing(found['rasters'])}; FILE::name describes one"))
    return facts + ([("Problem", found["problem"])] if "problem" in found else [])
