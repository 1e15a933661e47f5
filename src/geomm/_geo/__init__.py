"""Geometry: the local frame, the demand, and measurement on the ground."""
