"""Local optimization of free centers, on the demand's own outline."""
