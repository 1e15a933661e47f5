"""Polygons as the solver takes them."""

import numpy as np
import shapely

from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, rings
from geomm._solver.geometry.outline import Outline, outline_of_rings


def land_sketch(frame: Frame, land: Geometry, tolerance: float) -> Outline:
    """Simplified, with every island still able to hold a center."""
    parts = polygon_parts(land)
    simpler = shapely.simplify(parts, tolerance, preserve_topology=False)
    lost = shapely.is_empty(simpler)
    simpler[lost] = shapely.simplify(parts[lost], tolerance)
    return outline_of(frame, only_polygons(simpler))


def outline_of(frame: Frame, geometry: Geometry, tolerance: float = 0.0) -> Outline:
    """With a tolerance, simplified ring by ring, so that no islet is lost."""
    vertices, ring_ids, _ = rings(shapely.orient_polygons(geometry))
    distinct = np.append(True, (vertices[1:] != vertices[:-1]).any(axis=1) | (ring_ids[1:] != ring_ids[:-1]))
    vertices, ring_ids = vertices[distinct], ring_ids[distinct]
    if tolerance:
        lines = shapely.simplify(shapely.linestrings(vertices, indices=ring_ids), tolerance, preserve_topology=False)
        vertices, ring_ids = shapely.get_coordinates(lines, return_index=True)
    return outline_of_rings(vertices, ring_ids, frame.curvature)
