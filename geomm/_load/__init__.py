"""Opening a saved folder again, whichever release wrote it."""
