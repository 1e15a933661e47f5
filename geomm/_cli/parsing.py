"""From the command line's text to the library's options."""

import contextlib
from collections.abc import Iterator
from typing import Any

from geomm._errors import InputError
from geomm._request.effort import Executor
from geomm._request.flat import FILES, nested
from geomm._request.source import selection_in

# What typer hands to a command.
Options = dict[str, Any]
# The summary has always had these as lists.
_LISTS = ("centers", "exclude", "within", "speed")


def given_in(options: Options) -> Options:
    """Those that were set. A list of one file is that file."""
    given = {}
    for name, value in options.items():
        is_list = isinstance(value, list | tuple)
        if value is not None and value is not False and not (is_list and not value):
            is_one = is_list and len(value) == 1 and isinstance(value[0], str)
            given[name] = (
                value[0]
                if is_one and name in (*FILES, "capacity", "cost", "mast", "power") and name not in _LISTS
                else value
            )
    return given


def keywords(options: Options, executor: Executor | None = None) -> dict[str, object]:
    """As `place` would be called."""
    given = given_in(options)
    if isinstance(given.get("select"), list | tuple):
        given["select"] = selection_in(map(str, given["select"]), "--select")
    found = nested(given) | {"executor": executor, "progress": True}
    if "sizes" not in found:
        return found
    from geomm._read.sizes import with_sizes_read

    return with_sizes_read(found)


def with_groups(options: Options) -> Options:
    """`by` is one column or file, several files, or None."""
    given = options["by"] or [None]
    return {**options, "by": given[0] if len(given) == 1 else given}


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """A client of the Dask scheduler at the address, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. Install the dask extra: pip install ".[dask]" in geomm\'s folder.'
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check the address."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
            ) from error
        yield client
