"""The progress bar, and the notice that numba is compiling."""

import contextlib
from collections.abc import Callable, Iterator

from geomm._solver.runtime.jit import compiling

Report = Callable[[str, float], None]


@contextlib.contextmanager
def progress_bar(shown: bool) -> Iterator[Report]:
    """Yields a function that takes the stage's name and the fraction done."""
    if not shown:
        yield lambda stage, fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=5)
    task = bar.add_task("Preparing", total=1.0)

    def notice() -> None:
        compiling.watchers.remove(notice)
        console.print(
            "Compiling the solver for this machine. This happens once and takes up to 30 s.",
            highlight=False,
            soft_wrap=True,
        )

    compiling.watchers.append(notice)
    try:
        with bar if console.is_terminal else contextlib.nullcontext():
            yield lambda stage, fraction: bar.update(task, description=stage, completed=min(fraction, 0.99))
        if not console.is_terminal:
            console.print(f"Done in {bar.tasks[0].elapsed:.1f} s.", highlight=False)
    finally:
        if notice in compiling.watchers:
            compiling.watchers.remove(notice)
