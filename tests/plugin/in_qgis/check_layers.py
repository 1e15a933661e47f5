"""Layers as the user sees them give the command line's results."""

import csv
import shutil

from harness import DATA, Case, added, feature_of, geomm, in_memory, legend_of_each, points, rio, states, table
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTime

RIO = (DATA / "brazil_states.shp", "--select", "name=Rio de Janeiro")
TOWNS = DATA / "rio_towns.csv"
CLINICS = DATA / "rio_clinics.csv"


class Vectors(Case):
    def test_a_filter_and_a_selection(self):
        expected = geomm("place", *RIO, "-n", 9)
        self.assert_same(self.place(INPUT=rio(), N=9), expected)
        self.assertRegex(self.log.textLog(), r"Radius\s+55\.\d+ km")
        layer = states()
        layer.selectByExpression("name = 'Rio de Janeiro'")
        self.assert_same(self.place(INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True), N=9), expected)

    def test_a_selection_keeps_its_order_and_a_field_called_fid(self):
        rows = [(f"Point({k / 100} 0)", k // 2) for k in range(100)]
        layer = in_memory("Point?crs=EPSG:4326&field=fid:int", "Merged", rows)
        layer.selectByIds(list(range(1, 101, 9)))
        selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        assignment = self.place(INPUT=selection, N=1, ASSIGNMENT="TEMPORARY_OUTPUT")["ASSIGNMENT"]
        self.assertEqual([row["fid_2"] for row in assignment.getFeatures()], [k // 2 for k in range(0, 100, 9)])

    def test_a_memory_layer_with_a_crs_set_in_qgis(self):
        rows = [(f"Point({x} 5000000)",) for x in (499_000, 501_000)]
        layer = in_memory("Point?crs=EPSG:4326", "Wells", rows)
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
        results = self.place(INPUT=layer, N=1)
        # UTM's scale on its central meridian.
        self.assertAlmostEqual(results["RADIUS"], 1000 / 0.9996, places=2)
        self.assertEqual((results["UNIT"], results["CENTERS"].crs().authid()), ("m", "EPSG:32632"))

    def test_a_plane_with_no_crs_gets_none(self):
        layer = in_memory("Point?crs=EPSG:4326", "Floor", [("Point(1000 0)",), ("Point(1600 800)",)])
        layer.setCrs(QgsCoordinateReferenceSystem())
        results = self.place(INPUT=layer, N=1)
        self.assertAlmostEqual(results["RADIUS"], 500)
        self.assertFalse(results["CENTERS"].crs().isValid())
        self.assertRegex(self.log.warnings[0], "^Floor has no CRS.*“Override the CRS”")

    def test_unsaved_edits_in_a_database_under_a_path_with_spaces_and_accents(self):
        path = self.folder / "região sul.gpkg"
        options = ["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat", "AUTODETECT_TYPE=YES"]
        source = gdal.OpenEx(str(DATA / "rio_largest_towns.csv"), open_options=options)
        gdal.VectorTranslate(str(path), source, format="GPKG", dstSRS="EPSG:4326", reproject=False)
        layer = added(QgsVectorLayer(str(path), "Região: sul / norte", "ogr"))
        layer.startEditing()
        layer.deleteFeature(1)
        for x in (-42, -41):
            layer.addFeature(feature_of(layer, f"Point({x} -22)", None, "New", x, -22, 5))
        seen = self.folder / "seen.csv"
        seen.write_text("lon,lat\n" + "".join(f"{x},{y}\n" for x, y in points(layer)))
        saved = self.folder / "centros ótimos.shp"
        results = self.place(INPUT=layer, N=2, CENTERS=str(saved), OUTPUT=str(self.folder / "plano nº 1"))
        results["CENTERS"] = QgsVectorLayer(str(saved))
        self.assert_same(results, geomm("place", seen, "-n", 2))
        self.assertEqual(self.log.warnings, [])
        layer.rollBack()

    def test_the_fields_of_a_database_that_a_file_cannot_hold(self):
        fields = "field=people:int&field=People:int&field=tags:string[]&field=opens:time&field=photo:binary"
        rows = [
            ("PointZM(0 0 1 2)", 1, 30, ["a", "b"], QTime(8, 0), None),
            ("PointZM(1 0 1 2)", 2, 40, None, None, None),
        ]
        layer = in_memory(f"PointZM?crs=EPSG:4326&{fields}", "Villages", rows)
        self.assertEqual(self.place(INPUT=layer, N=1, WEIGHT="people")["PEOPLE_SERVED"], 3)
        results = self.place(INPUT=layer, N=1, WEIGHT="People", ASSIGNMENT="TEMPORARY_OUTPUT")
        first = next(results["ASSIGNMENT"].getFeatures())
        self.assertEqual((results["PEOPLE_SERVED"], first["tags"], first["opens"]), (70, '["a", "b"]', "08:00:00"))

    def test_delimited_text_with_fields_units_and_choices(self):
        results = self.place(
            INPUT=table(TOWNS.name, "Towns"), WEIGHT="population", SITES=table("rio_sites.csv", "Sites"),
            COST_FIELD="cost", BUDGET="5,000,000", RADIUS="25", RADIUS_UNIT="km", MINIMIZE="worst",
        )  # fmt: skip
        expected = geomm(
            "place", TOWNS, "--weight", "population", "--sites", DATA / "rio_sites.csv", "--cost", "cost",
            "--budget", "5,000,000", "--radius", "25km",
        )  # fmt: skip
        self.assert_same(results, expected)
        self.assertEqual((results["SHARE"], results["COST"]), (expected["share"], expected["cost"]))

    def test_roads(self):
        zones, roads = DATA / "coquimbo_zones.shp.zip", DATA / "coquimbo_roads.shp.zip"
        expected = geomm("place", zones, "--roads", roads, "-n", 3)
        self.assert_same(
            self.place(INPUT=str(zones), ROADS=added(QgsVectorLayer(str(roads), "Streets")), N=3), expected
        )
        self.assertRegex(self.log.textLog(), r"Streets: [\d,]+ lines")
        self.assert_same(self.place(INPUT=str(zones), ROADS_FILE=str(roads), N=3), expected)

    def test_a_matrix_as_a_table_and_as_a_file(self):
        rows = [("a", 1, 9), ("b", 4, 2), ("c", 3, 8)]
        layer = in_memory("None?field=zone&field=North:int&field=South:int", "Times", [("", *row) for row in rows])
        with (self.folder / "times.csv").open("w", newline="") as stream:
            csv.writer(stream).writerows([("zone", "North", "South"), *rows])
        for given in ({"MATRIX": layer}, {"MATRIX_FILE": str(self.folder / "times.csv")}):
            results = self.place(N=1, MATRIX_DETAILS="::unit=min", **given)
            self.assertEqual((results["RADIUS"], results["UNIT"], results["CENTERS"].featureCount()), (240, "s", 1))

    def test_curves_and_a_ring_that_crosses_itself(self):
        circle = "CurvePolygon(CircularString(499000 0, 501000 0, 499000 0))"
        results = self.place(INPUT=in_memory("CurvePolygon?crs=EPSG:32632", "Disc", [(circle,)]), N=1, PLANAR=True)
        self.assertAlmostEqual(results["RADIUS"], 1000, delta=1)
        self.place(INPUT=in_memory("Polygon?crs=EPSG:4326", "Bow tie", [("Polygon((0 0, 1 1, 1 0, 0 1, 0 0))",)]), N=2)
        self.assertRegex(self.log.warnings[-1], "^Bow tie.*repaired")


class Destinations(Case):
    def test_a_layer_saved_under_its_own_name_in_the_plans_folder(self):
        values = {"INPUT": str(TOWNS), "N": 3, "OUTPUT": str(self.folder), "OVERWRITE": True}
        own = str(self.folder / "centers.gpkg")
        centers = self.load("place", CENTERS=own, **values)
        (layer,) = (layer for layer in centers.values() if layer.source().startswith(own))
        self.assertEqual((layer.featureCount(), layer.labelsEnabled()), (3, True))
        with self.assertRaisesRegex(QgsProcessingException, "part of the plan"):
            self.place(ASSIGNMENT=own, **values)
        self.assertEqual(QgsVectorLayer(own).featureCount(), 3)

    def test_a_file_left_from_an_earlier_run_is_pointed_out(self):
        old = self.folder / "closed.shp"
        old.touch()
        self.place(INPUT=str(TOWNS), N=1, CLOSED=str(old))
        self.assertIn(f"none was written to {old}", self.log.warnings[-1])


class Rasters(Case):
    def people(self, layer, **values):
        results = self.run_algorithm("evaluate", INPUT=rio(), CENTERS=str(CLINICS), POPULATION=layer, **values)
        return results["PEOPLE_SERVED"]

    def test_the_crs_and_no_data_values_set_in_qgis(self):
        path = DATA / "rio_population.tif"
        expected = geomm("evaluate", *RIO, "--centers", CLINICS, "--population", path)["people"]
        gdal.Translate(str(self.folder / "wrong.tif"), str(path), outputSRS="EPSG:3857")
        layer = added(QgsRasterLayer(str(self.folder / "wrong.tif"), "People"))
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        self.assertEqual(self.people(layer), expected)
        dataset = gdal.Open(str(path))
        largest = dataset.GetRasterBand(1).ComputeRasterMinMax(False)[1]
        layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(largest, largest)])
        self.assertEqual(self.people(layer), expected - largest)

    def test_a_bands_unit_is_kept(self):
        path = shutil.copy(DATA / "rio_population.tif", self.folder / "grid.tif")
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType("people/km2")
        del dataset
        expected = geomm("evaluate", *RIO, "--centers", CLINICS, "--population", path)["people"]
        self.assertGreater(expected, 1e8)
        self.assertAlmostEqual(self.people(str(path)) / expected, 1, places=9)

    def test_a_large_raster_is_cut_with_no_person_lost(self):
        small, path = DATA / "rio_population.tif", self.folder / "wide.tif"
        gdal.Translate(str(path), str(small), srcWin=[-3000, -2500, 6000, 5000], creationOptions=["COMPRESS=LZW"])
        expected = geomm("evaluate", *RIO, "--centers", CLINICS, "--population", small)["people"]
        self.assertEqual(self.people(str(path)), expected)
        self.assertIn("cut to", self.log.textLog())

    def test_terrain(self):
        park, heights = DATA / "park.geojson", DATA / "park_elevation.tif"
        masts = self.folder / "masts.csv"
        masts.write_text("lon,lat\n-105.7,40.35\n-105.6,40.3\n")
        expected = geomm("evaluate", park, "--centers", masts, "--radius", "8km", "--terrain", heights)
        layers = self.load("evaluate", INPUT=str(park), CENTERS=str(masts), RADIUS="8km", TERRAIN=str(heights))
        self.assertIn(f"{int(expected['share'] * 1e4) / 100:g}%", self.log.textLog())
        self.assertEqual(layers["Shadows"].renderer().classes()[1].label, "Hidden by terrain")

    def test_radio_and_links(self):
        park, heights = DATA / "park.geojson", DATA / "park_elevation.tif"
        spots = [("POINT(-105.68 40.3)", 40, 10), ("POINT(-105.62 40.26)", 60, 1)]
        masts = in_memory("Point?crs=EPSG:4326&field=tall:integer&field=watts:integer", "Masts", spots)
        gateway = in_memory("Point?crs=EPSG:4326", "Gateway", [("POINT(-105.681 40.301)",)])
        radio = {"FREQUENCY": "900MHz", "POWER_FIELD": "watts", "POWER_UNIT": "W", "SIGNAL": "-100dBm"}
        radio |= {"MAST": "30", "MAST_FIELD": "tall", "MAST_UNIT": "m"}
        links = {"LINK": "20", "LINK_UNIT": "km", "GATEWAYS": gateway, "LINK_FREQUENCY": "5.8GHz"}
        layers = self.load("evaluate", INPUT=str(park), CENTERS=masts, TERRAIN=str(heights), **radio, **links)
        legend = [label for label, _ in layers["Signal"].renderer().legendSymbologyItems()]
        self.assertEqual((legend[1], legend[-1]), ("−100 to −90 dBm", "−60 dBm or more"))
        self.assertIn("under −100", layers["Shadows"].renderer().classes()[1].label)
        self.assertEqual(legend_of_each(layers["Numbered gateways"]), [["Gateway"]])
        self.assertIn(["Link"], legend_of_each(layers["Links"]))
        centers = layers["Judged centers"]
        self.assertEqual([(one["mast"], one["power"]) for one in centers.getFeatures()], [(40, 40), (60, 30)])
        self.assertEqual(centers.attributeDisplayName(centers.fields().indexOf("radius")), "worst loss (dB)")

    def test_sizes_from_a_table(self):
        uri = "None?field=size:string&field=cost:integer&field=radius:string"
        sizes = in_memory(uri, "Sizes", [("", "post", 1, "30km"), ("", "clinic", 3, "80km")])
        towns = table("rio_towns.csv", "Towns")
        centers = self.place(INPUT=towns, SITES=towns, SIZES=sizes)["CENTERS"].getFeatures()
        self.assertLessEqual({(one["size"], one["range"]) for one in centers}, {("post", 30e3), ("clinic", 80e3)})
