__version__ = "0.4.0"
# Of output folders and pickled plans.
FORMAT_VERSION = 4
