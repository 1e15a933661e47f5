"""Step 3: layers to one study, and the question that the solver is asked about it."""
