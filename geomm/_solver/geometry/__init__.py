"""The plane and the sphere: outlines, Voronoi cells, enclosing balls and lines of sight."""
