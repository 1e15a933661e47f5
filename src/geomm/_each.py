"""One plan per value of a column."""

import hashlib
import json
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomm._errors import GeommError, InputError, warn
from geomm._geo.study import Study
from geomm._inputs import Inputs, read_inputs
from geomm._io.rasters.sources import files_read, parse_sources
from geomm._io.select import find_column
from geomm._pipeline import Interrupted, run_question, running
from geomm._plan import Plan
from geomm._prepare import prepare
from geomm._question import Question, pose
from geomm._settings import Settings
from geomm._solver.problem import Problem, Solution
from geomm._solver.runner import Clock, Runner
from geomm._solver.solve import Request, solve
from geomm._version import __version__


@dataclass(frozen=True, eq=False)
class Feature:
    """One value's part of the input."""

    value: Any
    inputs: Inputs
    settings: Settings
    raster_files: tuple[Path, ...] = ()

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file that the plan rests on."""
        return (*self.inputs.paths, *self.raster_files)

    def study(self) -> Study:
        return prepare(self.inputs, self.settings, one_of_many=True)

    def fingerprint(self, *output_options: Any) -> str:
        """Changes whenever the plan's files could."""
        inputs, frame = self.inputs, self.inputs.main.frame
        assert frame is not None
        digest = hashlib.sha256(
            json.dumps([__version__, self.settings.described(), str(inputs.main.crs), output_options]).encode()
        )
        digest.update(b"".join(wkb or b"" for wkb in shapely.to_wkb(frame.geometry.to_numpy())))
        if self.settings.weight is not None:
            digest.update(frame[find_column(frame, self.settings.weight, inputs.main.name)].to_json().encode())
        for path in self.paths[len(inputs.main.paths) :]:
            digest.update(_stamp(path))
        return digest.hexdigest()


def _stamp(path: Path) -> bytes:
    try:
        status = path.stat()
    except OSError:
        return b""
    return f"{path.name!a} {status.st_size} {status.st_mtime_ns}".encode()


def _raster_files(settings: Settings) -> tuple[Path, ...]:
    """With their tiles and sidecars."""
    sources = {"--population": settings.population, "--terrain": settings.terrain and settings.terrain.dem}
    specs = [spec for role, source in sources.items() if source is not None for spec in parse_sources(source, role)]
    try:
        return files_read(specs)
    except OSError:
        # Reading the raster meets the same fault, and explains it.
        return ()


def split(data: Any, column: str, settings: Settings) -> list[Feature]:
    """The features by value, in order of value."""
    if settings.start is not None:
        raise InputError("--start is one layout, and --each makes many. Drop one of them.")
    settings.check_for_placing()
    inputs = read_inputs(data, settings)
    main = inputs.main
    if main.frame is None:
        raise InputError("place_each needs a column to split by, and an array has none. Give a GeoDataFrame.")
    name = find_column(main.frame, column, main.name)
    if main.repairs:
        warn(f"{main.name}: {'; '.join(main.repairs)}.")
    if missing := int(main.frame[name].isna().sum()):
        warn(f"{main.name}: {missing:,} features have no {name}; they are planned together, under the value None.")
    features, raster_files = [], _raster_files(settings)
    for value, frame in main.frame.groupby(name, sort=True, dropna=False, observed=True):
        value = None if frame[name].isna().all() else value.item() if isinstance(value, np.generic) else value
        part = replace(main, frame=frame, name=str(value), label=str(value), repairs=[])
        features.append(Feature(value, replace(inputs, main=part), settings, raster_files))
    if not features:
        raise InputError(f"{main.name} is empty: it holds no features.")
    return features


def _solve_alone(problem: Problem, request: Request, clock: Clock) -> Solution:
    return solve(problem, request, Runner(), clock)


def _plan(feature: Feature, runner: Runner, batch: Clock) -> Plan:
    clock = Clock(feature.settings.seconds, batch)

    def solver(question: Question) -> Solution:
        if runner.executor is None:
            return _solve_alone(question.problem, question.request, clock)
        return runner.result(runner.submit(_solve_alone, question.problem, question.request, clock), batch)

    study = feature.study()
    return run_question(pose(study, feature.settings, None), clock, solver)


def run_each(
    features: list[Feature], work: Callable[[Feature, Callable[[], Plan]], Any]
) -> Iterator[tuple[Feature, Any]]:
    """Yield each feature with what `work` returns, or the error that it raises; `work` is given the way to plan it.

    Features run side by side, one core each. After Ctrl-C, those under way end at once and the rest never start.
    """
    batch = Clock()

    def attempt(feature: Feature) -> Any:
        try:
            return None if batch.interrupted else work(feature, lambda: _plan(feature, runner, batch))
        except GeommError as error:
            return error
        except InterruptedError:
            return None

    with running(features[0].settings) as runner, batch.catching_ctrl_c(), ThreadPoolExecutor(runner.workers) as pool:
        for done, (feature, outcome) in enumerate(zip(features, pool.map(attempt, features), strict=True), 1):
            runner.progress(f"{done} of {len(features)}", done / len(features))
            if outcome is not None:
                yield feature, outcome
    if batch.interrupted:
        raise Interrupted


def place_each(data: Any, column: str, n: int | None = None, **options: Any) -> dict[Any, Plan]:
    """One plan for each value of a column, in parallel. The options are those of `place`.

    A value that cannot be planned is left out and named in a warning; if none can, the first error is raised.
    """
    plans, failures = {}, []
    try:
        for feature, outcome in run_each(split(data, column, Settings.of(n=n, **options)), lambda _, plan: plan()):
            if isinstance(outcome, Plan):
                plans[feature.value] = outcome
            else:
                failures.append((feature.value, outcome))
    except Interrupted:
        raise Interrupted(next(reversed(plans.values()), None), plans) from None
    if not plans:
        raise failures[0][1]
    for value, error in failures:
        warn(f"No plan for {value!r}: {error}")
    return plans
