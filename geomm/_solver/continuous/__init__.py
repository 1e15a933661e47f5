"""Free centers: the search of the geometry itself, which also hands candidates to the models."""
