"""Each algorithm, its styles, and models."""

from collections import Counter
from pathlib import Path

from harness import DATA, Case, geomm, in_memory, legend_of_each, points, processing, rio, table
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
        order = ["Centers", "Closed centers", "Worst-served spot", "Assigned demand"]
        self.assertEqual(list(layers), [*order, "Covering circles", "Service areas"])
        summary = geomm(*CHANGE)
        self.assert_styled_change(layers["Centers"], layers["Closed centers"], layers["Assigned demand"], summary)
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

    def test_alternatives_and_order(self):
        values = {"INPUT": str(TOWNS), "SITES": str(CLINICS), "N": 2}
        centers = self.load("place", ALTERNATIVES=3, **values)["Centers"]
        expected = geomm("place", TOWNS, "--sites", CLINICS, "-n", 2, "--alternatives", 3)
        self.assertEqual(points(centers), [xy for summary in expected.values() for xy in summary["centers"]])
        self.assertEqual(legend_of_each(centers), [["New"]] * 2 + [[]] * 4)
        steps = [label[-8:] for label in labels(self.load("place", ORDER=True, **values)["Centers 2"])]
        self.assertEqual(sorted(steps), ["(step 1)", "(step 2)"])

    def test_each(self):
        results = self.place(INPUT=table(CLINICS.name, "Clinics"), EACH="type", N=2)
        expected = geomm("place", CLINICS, "--each", "type", "-n", 2)
        plans = Counter(feature["plan"] for feature in results["CENTERS"].getFeatures())
        self.assertEqual(plans, dict.fromkeys(expected, 2))

    def test_compare_and_report_by_the_layers_of_earlier_runs(self):
        common = {"INPUT": table(TOWNS.name, "Towns"), "WEIGHT": "population"}
        today = self.load("evaluate", CENTERS=str(CLINICS), **common)["Judged centers"]
        planned = self.load("place", EXISTING=str(CLINICS), N=3, OUTPUT=str(self.folder / "novo"), **common)[
            "Centers 2"
        ]
        halves = [("Polygon((-46 -24, -43 -24, -43 -20, -46 -20, -46 -24))", "West")]
        halves += [("Polygon((-43 -24, -40 -24, -40 -20, -43 -20, -43 -24))", "East")]
        groups = {"BY_LAYER": in_memory("Polygon?crs=EPSG:4326&field=side", "Halves", halves), "NAME": "side"}
        layers = self.load("compare", BEFORE_LAYER=today, AFTER_LAYER=planned, **groups)

        before, after = self.folder / "before", self.folder / "after"
        geomm("evaluate", TOWNS, "--weight", "population", "--centers", CLINICS, "-o", before)
        geomm("place", TOWNS, "--weight", "population", "--existing", CLINICS, "-n", 3, "-o", after)
        mean = geomm("compare", before, after)["figures"]["mean"]
        results = self.run_algorithm("compare", BEFORE=str(before), AFTER=str(self.folder / "novo"))
        self.assertEqual((results["MEAN_BEFORE"], results["MEAN_AFTER"]), (mean["before"], mean["after"]))
        centers, demand = layers["Centers before and after 3"], layers["Demand by change 3"]
        self.assertEqual(Counter(rule for [rule] in legend_of_each(centers)), {"Stays": 20, "Opens": 3})
        for feature, [rule] in zip(demand.getFeatures(), legend_of_each(demand), strict=True):
            self.assertIn({"nearer": "nearer", "same": "no change"}[feature["outcome"]], rule.lower())
        self.assertEqual([len(rules) for rules in legend_of_each(layers["Districts by change 3"])], [1, 1])
        self.assertEqual({row["side"] for row in layers["Table of groups 3"].getFeatures()}, {"West", "East"})

        page = self.run_algorithm("report", DIR_LAYER=planned, OUTPUT=str(self.folder / "relatório.html"), **groups)
        self.assertIn("West", Path(page["OUTPUT"]).read_text(encoding="utf-8"))
        self.place(N=1, OUTPUT=str(self.folder / "novo"), OVERWRITE=True, **common)
        self.assertIn("another run has replaced", self.refusal("report", DIR_LAYER=planned))
        self.assertIn("not a layer that geomm made", self.refusal("report", DIR_LAYER=common["INPUT"]))
        self.assertIn("Set “Plan after", self.refusal("compare", BEFORE=str(before)))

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
