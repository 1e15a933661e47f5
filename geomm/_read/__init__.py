"""Step 2: files to layers."""
