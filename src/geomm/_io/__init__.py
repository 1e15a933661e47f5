"""Files to GeoDataFrames and back."""
