"""`geomm compile`."""

from geomm._cli import console
from geomm._errors import InputError


def compile_solver() -> None:
    """Compile the whole solver now, so that no first run has to."""
    from geomm._run.progress import progress_bar
    from geomm._solver.runtime.jit import compiling
    from geomm._solver.runtime.runner import cores
    from geomm._solver.warmup import compile_all

    if not compiling.is_cached:
        raise InputError("There is nowhere to keep the compiled solver. Set NUMBA_CACHE_DIR to a folder for it.")
    with progress_bar(shown=True) as report:
        compile_all(cores(), report)
    console.say("The solver is compiled.")
