"""Tables of points: from text, workbooks or a DataFrame to cells, and from cells to positions."""
