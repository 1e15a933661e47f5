"""Step 4: numpy and numba on plain arrays."""
