"""Running tasks on threads or a cluster."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from geomm._solver.runtime.clock import POLL_SECONDS, Clock

Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def awaited(future: "Future[Result]") -> Result:
    """Its result. On Windows, Ctrl-C is not seen during a wait, so this one is made of many short ones."""
    while isinstance(future, Future) and not future.done():
        wait([future], POLL_SECONDS)
    return future.result()


class Parcel:
    """Hides a value from Dask, which would otherwise look through it for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _same(parcel: Parcel) -> Parcel:
    return parcel


def _unpack_and_call(function: Callable[..., Result], shared: Parcel, item: Parcel, clock: Clock) -> Result:
    with clock.ticking():
        return function(shared.value, item.value, clock)


class Runner:
    """Maps pure functions over items. Results come in order, so they do not depend on the workers."""

    def __init__(
        self, workers: int = 1, executor: Any = None, progress: Callable[[str, float], None] | None = None
    ) -> None:
        self.workers = workers
        self.executor = executor
        self.progress = progress or (lambda stage, fraction: None)
        self._pool = ThreadPoolExecutor(workers, "geomm") if workers > 1 and executor is None else None
        self._shipped: tuple[Any, Any] = (None, None)
        self._is_dask = hasattr(executor, "nthreads")
        if self._is_dask:
            self.workers = max(1, sum(executor.nthreads().values()))

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def submit(self, function: Callable[[Any, Any, Clock], Any], shared: Any, item: Any, clock: Clock) -> Any:
        """A future of function(shared, item, clock); needs several workers or an executor."""
        if self._pool is not None:
            return self._pool.submit(function, shared, item, clock)
        if not self._is_dask:
            return self.executor.submit(_unpack_and_call, function, Parcel(shared), Parcel(item), clock)
        value, shipped = self._shipped
        if shipped is None or value is not shared:
            # Unlike scattered data, a task's result is made again when its worker dies.
            shipped = self.executor.submit(_same, Parcel(shared), pure=False)
            self._shipped = shared, shipped
        return self.executor.submit(_unpack_and_call, function, shipped, Parcel(item), clock, pure=False)

    @staticmethod
    def result(future: Any, clock: Clock) -> Any:
        """Wait for a long task elsewhere, which Ctrl-C cannot reach; raises InterruptedError instead."""
        while not future.done():
            if clock.interrupted:
                future.cancel()
                raise InterruptedError
            time.sleep(POLL_SECONDS)
        return future.result()

    @contextlib.contextmanager
    def aside(self, function: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
        """Yields a way to get the function's result, which with several workers a thread works out meanwhile."""
        if not self.is_parallel:
            yield function
            return
        thread = ThreadPoolExecutor(1, "geomm-aside")
        try:
            yield partial(awaited, thread.submit(function))
        finally:
            thread.shutdown(wait=False)

    @property
    def is_parallel(self) -> bool:
        return self._pool is not None or self.executor is not None

    def map(
        self, function: Callable[[Any, Any, Clock], Result], shared: Any, items: Sequence[Any], clock: Clock
    ) -> list[Result]:
        with clock.ticking():
            if not self.is_parallel:
                return [function(shared, item, clock) for item in items]
            futures = [self.submit(function, shared, item, clock) for item in items]
            return [awaited(future) for future in futures]
