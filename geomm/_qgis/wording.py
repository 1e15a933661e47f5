"""What the dialogs call things. An option that is not named here is labeled with its own name."""

TITLES = {
    "place": "Place centers",
    "evaluate": "Evaluate a layout",
    "sweep": "Sweep: a plan for each number or budget",
    "compare": "Compare two plans",
    "report": "Report on a plan",
}
# By name, or by algorithm and name.
LABELS = {
    "INPUT": "Region or demand", "N": "Number of new centers", "sweep:N": "Numbers of new centers",
    "RADIUS": "Radius", "SHARE": "Share to serve", "CENTERS": "Centers to judge", "WEIGHT": "Field of people",
    "POPULATION": "Population raster", "EXISTING": "Existing centers", "SITES": "Candidate sites",
    "EXCLUDE": "Excluded land", "WITHIN": "Allowed land", "ANYWHERE": "Centers may lie outside the region",
    "APART": "Least distance between centers", "SPLIT": "A point may go to several centers",
    "BACKUP": "Centers that each spot needs", "COST": "Cost of a center", "sweep:BUDGET": "Budgets",
    "CLOSE": "Number to close", "sweep:CLOSE": "Numbers to close", "KEEP": "Centers that may not close",
    "EACH": "One plan for each value of", "ALTERNATIVES": "Number of alternative plans",
    "DIFFER": "Centers in which alternatives differ",
    "DIFFER_BY": "Distance at which centers differ", "ORDER": "Put the new centers in order",
    "MIN_AREA": "Least area of a part", "SPACING": "Spacing of the demand", "TERRAIN": "Elevation raster",
    "MAST": "Height of the masts", "RECEIVER": "Height of the receivers", "MODE": "Mode of travel",
    "FREQUENCY": "Radio: frequency", "POWER": "Radio: power", "SIGNAL": "Radio: weakest signal that serves",
    "MARGIN": "Radio: margin", "POLARIZATION": "Radio: polarization", "CLUTTER": "Radio: clutter raster",
    "CLUTTER_HEIGHT": "Radio: heights of land-cover classes", "LINK": "Links: greatest length",
    "GATEWAYS": "Links: gateways", "HOPS": "Links: most hops", "LINK_FREQUENCY": "Links: frequency",
    "SIZES": "Table of sizes",
    "TIME": "Roads' travel time", "ONEWAY": "Roads' one-way field", "ROAD_CLASS": "Roads' class field",
    "JOIN": "Join road ends within", "OFFROAD": "Speed off the road", "BY": "Measure roads by",
    "DIRECTION": "Travel from or to the center", "FRICTION": "Cost surface or land cover", "MATRIX": "Matrix of costs",
    "SELECT": "Keep features with", "CRS": "Override the CRS", "ENCODING": "Encoding of files",
    "DECIMAL": "Decimal mark", "PLANAR": "Measure in the plane of the CRS", "THREE_D": "Use a table's z field",
    "START": "Layout to start from", "GAP": "Gap to prove", "TIME_LIMIT": "Time limit in seconds",
    "PENALTY": "Boundary penalty", "SCHEDULER": "Dask scheduler", "TILES": "Basemap of the web map",
    "OUTPUT": "Plan folder", "OVERWRITE": "Replace an earlier result",
    "BEFORE": "Plan before", "AFTER": "Plan after", "DIR": "Plan", "NAME": "Field that names the districts",
    "compare:BY": "Group by a field of the demand", "report:BY": "Group by a field of the demand",
    "BY_LAYER": "Or group by these districts", "compare:OUTPUT": "Comparison folder", "report:OUTPUT": "Report",
}  # fmt: skip
# Where the command line's help speaks of files, or of what only a terminal has.
HELP = {
    "N": "Leave it unset to have “Radius” or “Budget” decide the number.",
    "sweep:N": "A range such as 2..15, or a list such as 5,10,20.",
    "POPULATION": "Serve people: a raster of people per cell.",
    "OVERWRITE": "In the folder or file that is chosen for the output.",
    "DIR": "The “Plan folder” of an earlier run, or one that the command wrote.",
    "compare:OUTPUT": "Takes the whole comparison, with its web map.",
    "ROADS": "Go by road, over a layer of lines or a file such as an OpenStreetMap extract.",
    "CRS": "Such as EPSG:4326, in place of the CRS that the layer has in QGIS; none is a unitless plane.",
    "OUTPUT": "Takes the whole result, with its web map. Report and Compare read a plan from its folder.",
    "report:OUTPUT": "One page to hand on.",
}
ABOUT_PLAN_LAYER = "Any layer that an earlier run loaded, or one that was opened from a plan's folder."
ABOUT_DETAILS = "What geomm cannot tell from the layer, as ::KEY=VALUE parts. A message says when one is needed."
