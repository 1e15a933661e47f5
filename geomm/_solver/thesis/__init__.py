"""The 2013 thesis: its objective, the simplex, restarts along a Lissajous curve, and refinement."""
