"""Step 1: the options, checked once, as small typed values. Nothing here imports a large library."""
