"""Roads. Every source becomes ways with OpenStreetMap's tags, to which one profile applies."""
