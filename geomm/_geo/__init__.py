"""Frames, polygons and geodesy. It knows no option and no file."""
