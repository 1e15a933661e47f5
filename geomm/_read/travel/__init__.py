"""Roads, cost surfaces and matrices."""
