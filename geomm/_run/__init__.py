"""Running the steps: under a clock and Ctrl-C, and many times over for a batch."""
