"""Rasters: `opener` finds and opens tiles, `placing` lays them under a frame, `people` and `heights` interpret them."""
