"""Choosing among numbered candidates, by costs of any kind."""
