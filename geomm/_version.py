__version__ = "0.3.0"
# Of output folders and pickled plans.
FORMAT_VERSION = 3
