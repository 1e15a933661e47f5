"""Moving centers freely: the survey of critical points, relaxation and polish."""
