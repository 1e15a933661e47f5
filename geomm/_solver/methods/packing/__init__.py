"""Fitting whole loads into centers that reach them, and moving the centers to make them fit.

No center is ever over its capacity: what does not fit waits. A waiting load goes in by a chain of moves, or pushes out
one with a lower penalty. To serve all, penalties rise while a load waits; to serve the most, they are the loads.
"""
