"""The progress bar, and the notice that numba is compiling."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from geomm._solver.runtime.jit import compiling

Report = Callable[[str, float], None]


@contextlib.contextmanager
def bare_bar() -> Iterator[Report]:
    """Yields a function that takes the stage's name and the fraction done. Only a terminal shows the bar."""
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
    """As `bare_bar`, with a notice if the solver has to be compiled, and the time taken where there is no bar."""
    if not shown:
        yield lambda stage, fraction: None
        return

    def notice() -> None:
        compiling.watchers.remove(notice)
        print("Compiling the solver for this machine. This happens once and takes about a minute.", file=sys.stderr)

    compiling.watchers.append(notice)
    begun = time.perf_counter()
    try:
        with bare_bar() as report:
            yield report
        if not sys.stderr.isatty():
            print(f"Done in {time.perf_counter() - begun:.1f} s.", file=sys.stderr)
    finally:
        if notice in compiling.watchers:
            compiling.watchers.remove(notice)
