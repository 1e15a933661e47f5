"""One run of geomm: its progress, its messages, and canceling it."""

from __future__ import annotations

import contextlib
import json
import os
import re
import signal
import subprocess  # nosec B404
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from qgis.PyQt.QtCore import QCoreApplication, QThread

from .messages import Refusal, Translator
from .program import Program

_POLL_SECONDS = 0.05
_SOME_FAILED = 1
_STAGES = {"Compiling": "Compiling the solver for this machine. Each part is compiled once, when it is first needed."}


class Canceled(Exception):
    pass


def _whole_lines(stream: IO[bytes]) -> Iterator[str]:
    """Those that were added since the last call."""
    for line in iter(stream.readline, b""):
        if not line.endswith(b"\n"):
            stream.seek(-len(line), os.SEEK_CUR)
            return
        yield line.decode("utf-8", "replace").rstrip()


def _end(process: subprocess.Popen[bytes]) -> None:
    """With its workers. A save that is cut short leaves the earlier result whole."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            taskkill = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "taskkill.exe")
            command = [str(taskkill), "/F", "/T", "/PID", str(process.pid)]
            # Windows's own program, by its full path, is given only a number.
            subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)  # nosec B603
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


class _Listener:
    def __init__(self, translate: Translator, feedback: Any) -> None:
        self._translate, self._feedback = translate, feedback
        self._stages: set[str] = set()
        self.error = self.last_line = ""
        self.has_failures = False

    def progress(self, line: str) -> None:
        step = json.loads(line)
        # QGIS logs each text, and the stages of a search take turns.
        if step["stage"] not in self._stages:
            self._stages.add(step["stage"])
            self._feedback.setProgressText(_STAGES.get(step["stage"], step["stage"]))
        self._feedback.setProgress(min(100 * step["fraction"], 99))

    def complaint(self, line: str) -> None:
        kind, _, text = line.partition(": ")
        if kind == "Error":
            self.error = self._translate.complaint(text)
        elif kind == "Warning":
            self._feedback.pushWarning(self._translate.complaint(text))
        elif kind == "Failed":
            self.has_failures = True
            self._feedback.reportError(f"No plan for {self._translate.complaint(text)}", False)
        elif line and not line.startswith(("Compiling", "Done in")):
            self.last_line = line


def run(program: Program, arguments: list[str], scratch: Path, translate: Translator, feedback: Any) -> str:
    """Gives what geomm printed. All goes through files, which unlike pipes can be polled on every system."""
    output, errors, progress = (scratch / name for name in ("output", "errors", "progress"))
    progress.touch()
    with output.open("wb") as stdout, errors.open("wb") as stderr:
        settings = {"GEOMM_PROGRESS_FILE": str(progress), "GEOMM_TEMPORARY_INPUTS": str(scratch)}
        process = program.start(arguments, settings, stdout=stdout, stderr=stderr)
    listener = _Listener(translate, feedback)
    try:
        with errors.open("rb") as complaints, progress.open("rb") as steps:
            while process.returncode is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
                # The batch dialog of QGIS 3.22 runs algorithms in the window's own thread.
                if QThread.currentThread() == QCoreApplication.instance().thread():
                    QCoreApplication.processEvents()
                if feedback.isCanceled():
                    raise Canceled
                for line in _whole_lines(complaints):
                    listener.complaint(line)
                for line in _whole_lines(steps):
                    listener.progress(line)
    finally:
        if process.returncode is None:
            _end(process)
    text = translate(output.read_text(encoding="utf-8", errors="replace").strip())
    # The log is HTML, which would close the gaps of a table.
    text = re.sub(" {2,}", lambda gap: "\u00a0" * len(gap[0]), text)
    if text:
        feedback.pushConsoleInfo(text)
    if listener.error:
        raise Refusal(listener.error)
    if process.returncode and not (process.returncode == _SOME_FAILED and listener.has_failures and text):
        cause = translate(listener.last_line) or f"status {process.returncode}; the memory may have run out"
        raise Refusal("No plan could be made." if listener.has_failures else f"geomm stopped unexpectedly ({cause}).")
    return text
