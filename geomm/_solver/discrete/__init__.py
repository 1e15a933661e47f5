"""Choosing among candidate centers."""
