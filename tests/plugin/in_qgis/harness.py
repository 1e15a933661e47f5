"""A headless QGIS that has loaded the plugin, and the command line to compare it with."""

import atexit
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)

DATA, PROFILE = Path(os.environ["CHECK_DATA"]), Path(os.environ["CHECK_PROFILE"])
PYTHON = os.environ["CHECK_PYTHON"]
PLUGINS = PROFILE / "python" / "plugins"
_OF_THE_SHELL = os.environ | {"PYTHONPATH": str(DATA.parent)}

# QGIS would leave its statistics beside the rasters in data/.
os.environ["GDAL_PAM_ENABLED"] = "NO"
application = QgsApplication([], True, str(PROFILE))
application.initQgis()
atexit.register(application.exitQgis)
sys.path += [str(Path(application.pkgDataPath(), "python", "plugins")), str(PLUGINS)]
import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
utils.plugin_paths = [str(PLUGINS)]
utils.updateAvailablePlugins()
assert utils.loadPlugin("geomm_qgis") and utils.startProcessingPlugin("geomm_qgis")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.stages = [], []

    def pushWarning(self, text):
        self.warnings.append(text)
        super().pushWarning(text)

    def setProgressText(self, text):
        self.stages.append(text)


def geomm(*arguments):
    """The command's summary."""
    command = [PYTHON, "-m", "geomm", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, env=_OF_THE_SHELL, capture_output=True, check=True).stdout)


def added(layer):
    assert layer.isValid()
    return QgsProject.instance().addMapLayer(layer)


def states():
    return added(QgsVectorLayer(str(DATA / "brazil_states.shp"), "States", "ogr"))


def rio():
    layer = states()
    layer.setSubsetString("name = 'Rio de Janeiro'")
    return layer


def table(name, title):
    uri = f"{(DATA / name).as_uri()}?type=csv&xField=lon&yField=lat&crs=EPSG:4326"
    return added(QgsVectorLayer(uri, title, "delimitedtext"))


def feature_of(layer, wkt, *values):
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt(wkt))
    feature.setAttributes(list(values))
    return feature


def in_memory(uri, name, rows):
    layer = QgsVectorLayer(uri, name, "memory")
    assert layer.dataProvider().addFeatures([feature_of(layer, *row) for row in rows])[0]
    return added(layer)


def points(layer):
    return [[feature.geometry().asPoint().x(), feature.geometry().asPoint().y()] for feature in layer.getFeatures()]


def legend_of_each(layer):
    """For each feature, the labels of the rules that draw it."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append([labels[rule.ruleKey()] for rule in renderer.rootRule().rulesForFeature(feature, context)])
    renderer.stopRender(context)
    return found


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="São João ")
        self.addCleanup(scratch.cleanup)
        self.addCleanup(QgsProject.instance().clear)
        self.folder, self.log = Path(scratch.name), Log()

    def context(self):
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        return context

    def run_algorithm(self, name, **values):
        return processing.run(f"geomm:{name}", values, feedback=self.log, context=self.context())

    def place(self, **values):
        return self.run_algorithm("place", **{"CENTERS": "TEMPORARY_OUTPUT", **values})

    def load(self, name, **values):
        """As the dialog does. Gives the layers by name, from the top of the map."""
        algorithm = application.processingRegistry().algorithmById(f"geomm:{name}")
        wanted = {one.name(): "TEMPORARY_OUTPUT" for one in algorithm.destinationParameterDefinitions()}
        before = set(QgsProject.instance().mapLayers())
        processing.runAndLoadResults(algorithm, wanted | values, feedback=self.log, context=self.context())
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        return {node.name(): node.layer() for node in nodes if node.layerId() not in before}

    def refusal(self, name="place", **values):
        with self.assertRaises(QgsProcessingException) as caught:
            self.run_algorithm(name, **values)
        self.assertNotIn("Traceback", str(caught.exception) + self.log.textLog())
        self.assertNotRegex(str(caught.exception), r"--[a-z]|\.gpkg")
        return str(caught.exception)

    def assert_same(self, results, summary):
        self.assertEqual(results["RADIUS"], summary["radius"])
        self.assertEqual(points(results["CENTERS"]), summary["centers"])
