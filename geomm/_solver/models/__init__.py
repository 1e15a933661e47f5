"""One file or folder for each textbook model. Each docstring gives the formulation and its source."""
