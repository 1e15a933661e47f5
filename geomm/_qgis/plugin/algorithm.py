"""One of geomm's commands as a Processing algorithm."""

from __future__ import annotations

import html
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from processing.core.ProcessingResults import resultsList
from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputFile, QgsProcessingUtils

from . import definitions, program, running
from .arguments import command_line
from .inputs import Inputs, is_set
from .loading import Arrival
from .messages import Refusal, Translator
from .results import Results
from .settings import program_setting


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, described: dict[str, Any]) -> None:
        super().__init__()
        self._described = described
        order = described["order"]
        self._parameters = sorted(
            (parameter for option in described["options"] for parameter in option["parameters"]),
            key=lambda parameter: order.index(parameter["name"]) if parameter["name"] in order else len(order),
        )
        self._output = next(parameter for parameter in self._parameters if parameter["name"] == "OUTPUT")
        self._outputs: dict[str, Any] = {}

    def createInstance(self) -> Algorithm:
        return Algorithm(self._described)

    def name(self) -> str:
        return self._described["name"]

    def displayName(self) -> str:
        return self._described["title"]

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def tags(self) -> list[str]:
        return ["location-allocation", "facility location", "p-center", "p-median", "coverage", "service area"]

    def shortHelpString(self) -> str:
        translate = Translator(self._described)
        entries = [
            f"<b>{html.escape(main['label'])}.</b> {html.escape(translate(main['help']))}"
            for main in self._parameters
            if any(main is option["parameters"][0] for option in self._described["options"])
        ]
        return "\n".join([html.escape(translate(self._described["help"])), *entries])

    def initAlgorithm(self, config: Any = None) -> None:
        translate = Translator(self._described)
        for parameter in self._parameters:
            definition = definitions.input_definition(parameter, translate(parameter["help"]))
            self.addParameter(definition, createOutput=parameter["type"] != "output_page")
        for layer in self._described["layers"]:
            self.addParameter(definitions.layer_definition(layer))
        for figure in self._described["figures"]:
            self.addOutput(definitions.figure_definition(figure))
        # Not an HTML output, on which the batch dialog of QGIS 3.22 fails.
        for page in self._described["pages"]:
            self.addOutput(QgsProcessingOutputFile(page["name"], page["label"]))

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        """In the main thread. A refusal waits, since from here a script would get only "could not be prepared"."""
        self._refusal = None
        try:
            self._program = program.find(program_setting())
            self._inputs = Inputs(self, self._parameters, values, context)
        except Refusal as refusal:
            self._refusal = refusal
        return True

    def processAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        scratch = Path(tempfile.mkdtemp(prefix="geomm-", dir=QgsProcessingUtils.tempFolder()))
        try:
            if self._refusal is not None:
                raise self._refusal
            self._outputs = self._run(scratch, values, context, feedback)
            return self._outputs
        except running.Canceled:
            feedback.pushInfo("Canceled.")
            return {}
        except (Refusal, OSError) as error:
            message = str(error)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        for page in self._described["pages"]:
            path = self._outputs.get(page["name"])
            if path is not None:
                resultsList.addResult(icon=self.icon(), name=page["label"], timestamp=time.localtime(), result=path)
                feedback.pushInfo(f"The {page['label'].lower()} is in Processing > Results Viewer.")
        return self._outputs

    def _destination(self, values: dict[str, Any], context: Any) -> Path:
        """geomm needs one even where the user skips it."""
        named = self.parameterAsFileOutput(values, "OUTPUT", context) if is_set(values.get("OUTPUT")) else ""
        name = "plan" if self._output["type"] == "output_folder" else "report.html"
        return Path(named or QgsProcessingUtils.generateTempFilename(name)).absolute()

    def _run(self, scratch: Path, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        notice = program.check(self._program)
        if notice:
            feedback.pushWarning(notice)
        translate = Translator(self._described)
        feedback.setProgressText("Reading the layers")
        translate.exports = self._inputs.export(scratch, context, feedback)
        destination = self._destination(values, context)
        arguments = command_line(self._described, {**self._inputs.given, "OUTPUT": str(destination)})
        printed = running.run(self._program, arguments, scratch, translate, feedback)
        outputs: dict[str, Any] = {"OUTPUT": str(destination)}
        if self._output["type"] == "output_folder":
            results = Results(self, destination, values, context, feedback)
            outputs.update(results.layers(self._described["layers"], Arrival(destination, printed)))
            outputs.update(results.figures(self._described["figures"]))
            for page in self._described["pages"]:
                outputs[page["name"]] = (
                    str(destination / page["file"]) if page["file"] in results.summary["files"] else None
                )
        return outputs
