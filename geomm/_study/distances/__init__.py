"""The kinds of distance. Each implements `interface.StudyDistance`."""
