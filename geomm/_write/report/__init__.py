"""The report: one page to print and hand on, with its tables as CSV."""
