"""Compiling kernels, and running tasks under a clock."""
