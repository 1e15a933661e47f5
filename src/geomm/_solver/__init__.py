"""Optimization on plain arrays. Nothing here knows a file, a CRS or a GeoDataFrame."""
