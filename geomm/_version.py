__version__ = "0.2.0"
# Of output folders and pickled plans.
FORMAT_VERSION = 2
