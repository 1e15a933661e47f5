"""The command line: arguments in, one library call, a table out."""

import contextlib
import gc
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from geomm._errors import GeommError, GeommWarning, InfeasibleError, worded_by


def _arguments() -> list[str]:
    """Windows's shells leave ~ to the program."""
    homes = ("~/", "~\\") if sys.platform == "win32" else ()
    return [str(Path.home()) + word[1:] if word.startswith(homes) else word for word in sys.argv[1:]]


def main() -> None:
    from geomm._cli.commands import app
    from geomm._cli.console import complain, warned

    warned.clear()

    def show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if str(message) not in warned:
            warned.add(str(message))
            complain("Warning", str(message))

    # The matrices are small, and idle BLAS threads spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' many objects live to the end, so looking them over for garbage is wasted time.
    gc.set_threshold(200_000, 20, 100)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Messages are written with flags, and keep them here.
    with warnings.catch_warnings(action="ignore"), worded_by(str):
        warnings.simplefilter("always", GeommWarning)
        warnings.showwarning = show_warning
        try:
            # On Windows the arguments would be taken for patterns, so that towns[1].csv became towns1.csv.
            app(_arguments(), prog_name="geomm", windows_expand_args=False)
        except GeommError as error:
            complain("Error", str(error))
            sys.exit(3 if isinstance(error, InfeasibleError) else 2)
        except MemoryError:
            complain("Error", "Out of memory. Use a coarser --spacing, fewer centers, or part of the input.")
            sys.exit(2)
        finally:
            gc.freeze()


def run() -> None:
    """The installed command. Everything is written and closed by now, so it skips unloading the GIS libraries."""
    try:
        main()
    except SystemExit as leaving:
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(int(leaving.code or 0))
        raise
