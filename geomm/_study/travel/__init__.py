"""Studies in which distance is travel. Each kind builds one `Travel`."""
