"""The interactive map and the static figures."""
