"""From the command line's text to the library's options."""

import contextlib
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from geomm._errors import InputError, listing
from geomm._request.distance import Terrain
from geomm._request.effort import Executor
from geomm._request.keywords import NAMES
from geomm._request.land_cover import LandCover
from geomm._request.nelder_mead import NelderMead
from geomm._request.source import selection_in
from geomm._request.travel import Roads
from geomm._request.values import flag

# What typer hands to a command.
Options = dict[str, Any]


def _numbers(text: str, name: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError as error:
        raise InputError(f"{flag(name)} takes numbers separated by commas, such as 0.25,0.5, not {text!r}.") from error


def keywords(options: Options, executor: Executor | None = None) -> dict[str, object]:
    """As `place` would be called."""
    given = {name: value for name, value in options.items() if value is not None and value is not False and value != []}
    for name in (
        "population",
        "terrain",
        "roads",
        "friction",
        "matrix",
        "capacity",
        "cost",
        "existing",
        "sites",
        "start",
        "clip",
    ):
        if len(given.get(name, ())) == 1:
            given[name] = given[name][0]
    simplex: dict[str, Any] = {field.name: given[field.name] for field in fields(NelderMead) if field.name in given}
    if simplex and given.get("method") != "nelder-mead":
        raise InputError(
            f"{listing(map(flag, simplex))}: the default method does not use this. "
            "Add --method nelder-mead, or drop it."
        )
    if simplex:
        simplex |= {
            name: _numbers(simplex[name], name)
            for name in ("step", "ellipse", "lissajous", "frequencies")
            if name in simplex
        }
        given["method"] = NelderMead(**simplex)
    heights = {name: given[name] for name in ("mast", "receiver", "sea_level") if name in given}
    if "terrain" in given:
        given["terrain"] = Terrain(given["terrain"], **heights)
    elif heights:
        raise InputError(f"{listing(map(flag, heights))}: this applies only with --terrain. Add that, or drop it.")
    if "friction" in given and "speed" in given and "roads" not in given:
        given["friction"] = LandCover(given["friction"], given.pop("speed"))
    of_roads = {field.name: given[field.name] for field in fields(Roads) if field.name in given}
    if "roads" in given:
        given["roads"] = Roads(given["roads"], **of_roads)
    elif of_roads:
        raise InputError(f"{listing(map(flag, of_roads))}: this applies only with --roads. Add that, or drop it.")
    if "select" in given:
        given["select"] = selection_in(given["select"], "--select")
    return {name: value for name, value in given.items() if name in NAMES} | {"executor": executor, "progress": True}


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
