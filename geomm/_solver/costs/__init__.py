"""The one interface to distance, and its kinds: straight lines, lines of sight, path losses, graphs and matrices."""
