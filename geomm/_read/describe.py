"""What a file holds."""

import contextlib
import os
from dataclasses import replace
from typing import cast

import numpy as np
import shapely

from geomm._errors import InputError, listing
from geomm._geo.areas import area_unit, part_areas
from geomm._geo.crs import is_lonlat
from geomm._geo.polygons import polygon_parts
from geomm._geo.repair import dissolve
from geomm._read.cleaning import clean
from geomm._read.inputs import read_main
from geomm._read.rasters.sources import DOUBTFUL, is_container, is_raster_name, kind_of, picks_raster, raster_names
from geomm._read.select import attribute_names
from geomm._read.spec import RASTER_KEYS, FileSpec, parse_spec
from geomm._request.source import Source
from geomm._wording import Json, counted, show_area


def _raster(spec: FileSpec, source: Source) -> Json:
    from geomm._read.rasters.facts import describe_raster

    spec.check_keys(RASTER_KEYS, "a raster")
    if source.selections:
        raise InputError(f"{spec.path.name} is a raster, and has no rows to choose from. Drop --select.")
    crs = None if source.crs is None else str(source.crs)
    return dict(describe_raster(replace(spec, crs=spec.crs or crs, layer=spec.layer or source.layer)))


def describe(source: Source) -> Json:
    """Where a name could mean either, vectors come before rasters."""
    if not isinstance(source.data, str | os.PathLike):
        return _vector(source)
    spec = parse_spec(source.data)
    if picks_raster(spec) or kind_of(spec.path) in (".vrt", ".adf") or is_raster_name(spec.path):
        return _raster(spec, source)
    rasters = []
    if is_container(spec.path):
        # The reader of vectors explains a folder that cannot be listed.
        with contextlib.suppress(OSError):
            rasters = raster_names(spec.path)
    try:
        found = _vector(source)
    except InputError:
        if rasters and not source.selections:
            return _raster(spec, source)
        if kind_of(spec.path) in DOUBTFUL:
            with contextlib.suppress(InputError):
                return _raster(spec, source)
        raise
    if not rasters:
        return found
    return {**found, "rasters": rasters} if found["geometry"] else _raster(spec, source)


def _vector(source: Source) -> Json:
    layer = read_main(source, takes_any_layer=True)
    frame, crs = layer.frame, layer.crs
    assert frame is not None
    values = {str(name): frame[name].dropna().map(str).unique() for name in attribute_names(frame)}
    found: Json = {
        "name": layer.name,
        "layers": list(layer.siblings),
        "features": len(frame),
        "geometry": {str(kind): int(count) for kind, count in frame.geom_type.value_counts().items()},
        "crs": None if crs is None else crs.to_string(),
        "crs_name": None if crs is None else crs.name,
        "unit": area_unit(crs, source.planar)[0],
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
        areas = part_areas(parts, crs, source.planar)
        found.update(
            parts=len(parts),
            vertices=int(shapely.get_num_coordinates(parts).sum()),
            area=float(areas.sum()),
            smallest_part=float(areas.min()),
        )
    return found


def in_words(found: Json) -> list[tuple[str, str]]:
    if found.get("kind") == "raster":
        from geomm._read.rasters.facts import RasterFacts, raster_in_words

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
        parts = f"{counted(found['parts'], 'part')} with {found['vertices']:,} vertices"
        if found["parts"] > 1:
            parts += f"; the smallest is {show_area(found['smallest_part'], found['unit'])}"
        facts.append(("Parts", parts))
        facts.append(("Area", show_area(found["area"], found["unit"])))
    if "rasters" in found:
        facts.append(("Rasters", f"{listing(found['rasters'])}; FILE::name describes one"))
    return facts + ([("Problem", found["problem"])] if "problem" in found else [])
