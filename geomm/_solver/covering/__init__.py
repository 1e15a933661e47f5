"""Can so many centers do within this radius? The least radius and the least count are bisections over that question."""
