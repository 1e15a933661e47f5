"""Bounds that no layout can beat."""
