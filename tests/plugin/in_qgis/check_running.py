"""Messages, progress, canceling, the environment, and finding geomm."""

import json
import os
import sys
import time
from pathlib import Path
from unittest import mock, skipUnless

from harness import PLUGINS, PYTHON, Case, in_memory, rio, table
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingFeatureSourceDefinition
from qgis.PyQt.QtCore import QTimer

program = sys.modules["geomm_qgis.program"]


def wells():
    rows = [(f"Point({k} 0)", people) for k, people in enumerate([1, 2, 3, -4, 5])]
    return in_memory("Point?crs=EPSG:4326&field=people:int", "My wells", rows)


def processes_with(variable):
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            found += [folder.name] if variable.encode() in (folder / "environ").read_bytes() else []
        except OSError:
            continue
    return found


class Messages(Case):
    def test_errors_name_the_parameters(self):
        self.assertIn("“Radius” 50 needs a unit", self.refusal(INPUT=rio(), RADIUS="50"))
        self.assertIn("“Number of new centers”", self.refusal(INPUT=rio()))
        self.assertIn("“Centers to judge”", self.refusal("evaluate", INPUT=rio()))

    def test_a_bad_row_is_named_by_its_layer_and_its_id(self):
        layer = wells()
        layer.selectByIds([3, 4, 5])
        message = self.refusal(INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True), N=1, WEIGHT="people")
        self.assertIn("My wells", message)
        self.assertIn("feature id 4", message)

    def test_an_empty_selection_is_not_the_whole_layer(self):
        message = self.refusal(INPUT=QgsProcessingFeatureSourceDefinition(wells().id(), True), N=1)
        self.assertIn("My wells has no features", message)

    def test_an_earlier_result_is_replaced_only_when_asked(self):
        values = {"INPUT": wells(), "N": 1, "OUTPUT": str(self.folder)}
        self.place(**values)
        self.assertIn("“Replace an earlier result”", self.refusal(**values))
        self.assertEqual(self.place(**values | {"N": 2, "OVERWRITE": True})["N"], 2)


class Processes(Case):
    def test_the_environment_of_qgis_does_not_reach_geomm(self):
        names = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA")
        layer = table("rio_towns.csv", "Towns")
        (self.folder / "numpy.py").write_text("raise ImportError")
        with mock.patch.dict(os.environ, dict.fromkeys(names, str(self.folder))):
            self.assertEqual(self.place(INPUT=layer, N=2)["N"], 2)
        self.assertIn("Searching", self.log.stages)

    def test_a_run_in_the_windows_thread_can_be_canceled(self):
        QTimer.singleShot(1500, self.log.cancel)
        begun = time.monotonic()
        self.assertNotIn("RADIUS", self.place(INPUT=rio(), N=40, TIME_LIMIT=60))
        self.assertLess(time.monotonic() - begun, 10)

    @skipUnless(sys.platform == "linux", "looks in /proc")
    def test_the_first_compile_is_shown_and_cancel_ends_its_helper_too(self):
        algorithm = QgsApplication.processingRegistry().algorithmById("geomm:place")
        context, marker = self.context(), f"NUMBA_CACHE_DIR={self.folder}"
        task = QgsProcessingAlgRunnerTask(algorithm, {"INPUT": rio(), "N": 9}, context, self.log)
        ended, longest = [], 0.0
        task.executed.connect(lambda is_done, _: ended.append(is_done))

        def wait_for(condition, seconds):
            nonlocal longest
            deadline = time.monotonic() + seconds
            while not condition():
                begun = time.monotonic()
                self.assertLess(begun, deadline)
                QgsApplication.processEvents()
                time.sleep(0.02)
                longest = max(longest, time.monotonic() - begun)

        with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(self.folder)):
            QgsApplication.taskManager().addTask(task)
            wait_for(lambda: any("Compiling" in stage for stage in self.log.stages), 120)
        wait_for(lambda: len(processes_with(marker)) >= min(len(os.sched_getaffinity(0)), 2), 20)
        task.cancel()
        wait_for(lambda: ended and not processes_with(marker), 3)
        self.assertEqual(ended, [False])
        self.assertLess(longest, 1)


@skipUnless(os.name == "posix", "makes shell scripts")
class Finding(Case):
    """As for the plugin from the zip, which is tied to no geomm."""

    def setUp(self):
        super().setUp()
        tie = PLUGINS / "geomm_qgis" / "tie.json"
        self.path = json.loads(tie.read_text())["path"] or ""
        self.addCleanup(tie.rename(tie.with_suffix(".away")).rename, tie)
        self.addCleanup(ProcessingConfig.setSettingValue, "GEOMM_PROGRAM", "")
        patch = mock.patch.dict(os.environ, PATH=str(self.folder), HOME=str(self.folder))
        patch.start()
        self.addCleanup(patch.stop)

    def script(self, name, line):
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{line}\n")
        path.chmod(0o755)
        return str(path)

    def test_by_the_path_and_by_the_setting(self):
        self.assertRegex(self.refusal(INPUT=wells(), N=1), "geomm was not found.*pip install")
        real = f'PYTHONPATH="{self.path}" exec "{PYTHON}" -m geomm "$@"'
        self.script("geomm", real)
        self.assertEqual(self.place(INPUT=wells(), N=1)["N"], 1)
        self.script("geomm", "exit 1")
        ProcessingConfig.setSettingValue("GEOMM_PROGRAM", self.script("other", real))
        self.assertEqual(self.place(INPUT=wells(), N=2)["N"], 2)

    def test_one_that_does_not_fit(self):
        older = json.loads(json.dumps(program.DESCRIPTION)) | {"version": "0.2.9"}
        older["algorithms"][0]["options"].pop()
        (self.folder / "older.json").write_text(json.dumps(older))
        self.script("geomm", f'/bin/cat "{self.folder}/older.json"')
        self.assertRegex(self.refusal(INPUT=wells(), N=1), r"does not fit the geomm 0\.2\.9.*geomm qgis install")
        self.script("geomm", "echo \"Error: No such command 'qgis'.\" >&2; exit 2")
        self.assertRegex(self.refusal(INPUT=wells(), N=1), "too old.*pip install")
