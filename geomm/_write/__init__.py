"""Step 6: the output folder, its layers and its map."""
