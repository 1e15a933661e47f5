"""Each algorithm, its styles, and models."""

from collections import Counter

from harness import DATA, Case, geomm, legend_of_each, points, processing, rio, table
from osgeo import gdal
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsVectorLayer,
)

TOWNS, CLINICS = DATA / "rio_towns.csv", DATA / "rio_clinics.csv"
CHANGE = (
    "place", TOWNS, "--weight", "population", "--existing", CLINICS, "--sites", DATA / "rio_sites.csv", "-n", 2,
    "--close", 2, "--minimize", "mean",
)  # fmt: skip


def labels(layer):
    assert layer.labelsEnabled()
    expression, context, found = QgsExpression(layer.labeling().settings().fieldName), QgsExpressionContext(), []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        found.append(expression.evaluate(context))
    return found


class Styles(Case):
    def assert_styled_change(self, centers, closed, demand, summary):
        self.assertEqual(Counter(rule for [rule] in legend_of_each(centers)), {"Existing": 18, "New": 2})
        self.assertEqual(labels(centers), [f"{k} {name}" for k, name in enumerate(summary["center_names"], 1)])
        self.assertEqual(labels(closed), [f"{row['name']} (closes)" for row in summary["closed"]])
        for feature, [rule] in zip(demand.getFeatures(), legend_of_each(demand), strict=True):
            low, high = (0 if part == "Up" else float(part.removesuffix(" km")) for part in rule.split(" to "))
            self.assertTrue(low <= feature["distance"] / 1000 <= high * 1.001)

    def test_results_arrive_styled_and_in_order(self):
        layers = self.load(
            "place", INPUT=table(TOWNS.name, "Towns"), WEIGHT="population", EXISTING=table(CLINICS.name, "Clinics"),
            SITES=table("rio_sites.csv", "Sites"), N=2, CLOSE=2, MINIMIZE="mean",
        )  # fmt: skip
        order = ["Centers", "Closed centers", "Worst-served spot", "Demand by distance"]
        self.assertEqual(list(layers), [*order, "Covering circles", "Service areas"])
        summary = geomm(*CHANGE)
        self.assert_styled_change(layers["Centers"], layers["Closed centers"], layers["Demand by distance"], summary)
        self.assertEqual(points(layers["Worst-served spot"]), [summary["farthest"]])
        self.assertEqual({len(rules) for rules in legend_of_each(layers["Service areas"])}, {1})

    def test_the_commands_files_open_styled_and_with_no_warning(self):
        for format in ("shp", "gpkg", "geojson"):
            summary = geomm(*CHANGE, "-o", self.folder / format, "--format", format)
            paths = [str(self.folder / format / f"{name}.{format}") for name in ("centers", "closed", "assignment")]
            gdal.ErrorReset()
            self.assertIsNotNone(gdal.OpenEx(paths[0]))
            self.assertEqual(gdal.GetLastErrorMsg(), "")
            self.assert_styled_change(*map(QgsVectorLayer, paths), summary)


class Algorithms(Case):
    def test_evaluate(self):
        results = self.run_algorithm("evaluate", INPUT=rio(), CENTERS=table(CLINICS.name, "Clinics"), RADIUS="30km")
        expected = geomm(
            "evaluate", DATA / "brazil_states.shp", "--select", "name=Rio de Janeiro", "--centers", CLINICS,
            "--radius", "30km",
        )  # fmt: skip
        self.assertEqual([results[key.upper()] for key in ("radius", "share")], [expected["radius"], expected["share"]])

    def test_sweep(self):
        layers = self.load("sweep", INPUT=table(TOWNS.name, "Towns"), N="2..4")
        expected = geomm("sweep", TOWNS, "-n", "2..4")
        radii = {str(row["n"]): row["radius"] for row in layers["Table of plans"].getFeatures()}
        self.assertEqual(radii, {key: summary["radius"] for key, summary in expected.items()})
        self.assertEqual(points(layers["Centers"]), [xy for summary in expected.values() for xy in summary["centers"]])
        self.assertEqual(legend_of_each(layers["Centers"]), [[]] * 5 + [["New"]] * 4)

    def test_each(self):
        results = self.place(INPUT=table(CLINICS.name, "Clinics"), EACH="type", N=2)
        expected = geomm("place", CLINICS, "--each", "type", "-n", 2)
        plans = Counter(feature["plan"] for feature in results["CENTERS"].getFeatures())
        self.assertEqual(plans, dict.fromkeys(expected, 2))

    def test_a_model_hands_one_algorithms_outputs_to_the_next(self):
        source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("Chain")
        towns = source.fromStaticValue(str(TOWNS))
        steps = {
            "place": {"INPUT": towns, "N": source.fromExpression("6 / 2"), "MINIMIZE": source.fromStaticValue("worst")},
            "evaluate": {"INPUT": towns, "CENTERS": source.fromChildOutput("place", "CENTERS")},
        }
        for name, sources in steps.items():
            child = QgsProcessingModelChildAlgorithm(f"geomm:{name}")
            child.setChildId(name)
            for parameter, value in sources.items():
                child.addParameterSources(parameter, [value])
            model.addChildAlgorithm(child)
        results = processing.run(model, {}, feedback=self.log, context=self.context())["CHILD_RESULTS"]
        self.assertAlmostEqual(results["evaluate"]["RADIUS"], geomm("place", TOWNS, "-n", 3)["radius"], places=3)
