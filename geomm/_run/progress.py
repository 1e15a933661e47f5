"""The progress bar, and the notice that numba is compiling."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from geomm._solver.runtime.jit import compiling

Report = Callable[[str, float], None]
# Private to the QGIS plugin: the file that takes the progress, as lines of JSON, in place of a bar.
_CHANNEL = "GEOMM_PROGRESS_FILE"
_NOTICE = "Compiling the solver for this machine. Each part is compiled once, when it is first needed."


@contextlib.contextmanager
def _channel(path: Path) -> Iterator[Report]:
    last = None

    def report(stage: str, fraction: float) -> None:
        nonlocal last
        if (step := (stage, round(min(fraction, 1.0), 2))) != last:
            last = step
            with contextlib.suppress(OSError), path.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps({"stage": step[0], "fraction": step[1]}) + "\n")

    yield report


def _bar() -> contextlib.AbstractContextManager[Report]:
    """Yields a function that takes the stage's name and the fraction done. Only a terminal shows the bar."""
    return _channel(Path(os.environ[_CHANNEL])) if os.environ.get(_CHANNEL) else _terminal_bar()


@contextlib.contextmanager
def _terminal_bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=5)
    task = bar.add_task("Preparing", total=1.0)
    with bar if console.is_terminal else contextlib.nullcontext():
        yield lambda stage, fraction: bar.update(task, description=stage, completed=min(fraction, 0.99))


@contextlib.contextmanager
def progress_bar(shown: bool) -> Iterator[Report]:
    """As `_bar`, with a notice if the solver has to be compiled, and the time taken where there is no bar."""
    if not shown:
        yield lambda stage, fraction: None
        return

    def notice() -> None:
        compiling.watchers.remove(notice)
        if os.environ.get(_CHANNEL):
            with _bar() as report:
                report("Compiling", 0.0)
        print(_NOTICE, file=sys.stderr)

    compiling.watchers.append(notice)
    begun = time.perf_counter()
    try:
        with _bar() as report:
            yield report
        if not sys.stderr.isatty():
            print(f"Done in {time.perf_counter() - begun:.1f} s.", file=sys.stderr)
    finally:
        if notice in compiling.watchers:
            compiling.watchers.remove(notice)


def report_part(report: Report, label: str, done: int, total: int, stage: str, fraction: float) -> None:
    """The progress of one of several plans, as that of all."""
    report(label, (done + fraction) / total)
