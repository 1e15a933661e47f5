"""Running tasks on threads or a cluster, under a clock and Ctrl-C."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from geomm._solver.jit import compiling

Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Parcel:
    """Hides a value from Dask, which would otherwise look through it for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _same(parcel: Parcel) -> Parcel:
    return parcel


def _unpack_and_call(function: Callable[..., Result], shared: Parcel, item: Parcel, clock: "Clock") -> Result:
    with clock.ticking():
        return function(shared.value, item.value, clock)


class Clock:
    """Seconds since the start, not counting compilation, and the flag that stops kernels."""

    def __init__(self, limit: float | None = None, parent: "Clock | None" = None) -> None:
        self.limit = limit
        self.stop = np.zeros(1, dtype=np.bool_)
        self._interrupted = False
        self._parent = parent
        self._start = self._run_start = time.perf_counter() - compiling.seconds

    def __reduce__(self) -> tuple[Any, ...]:
        # Machines do not share a clock: a copy gets the time that is left.
        return Clock, (0.0 if self.expired() else None if self.limit is None else self.left,)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - compiling.seconds - self._start

    @property
    def run_seconds(self) -> float:
        """Since the start of the clock that this one is a share of."""
        return self.seconds + self._start - self._run_start

    @property
    def left(self) -> float:
        return np.inf if self.limit is None else max(self.limit - self.seconds, 0.0)

    def progress(self, of_work: float) -> float:
        """The fraction done: of the time if that is limited, or else of the work."""
        return of_work if self.limit is None else self.seconds / max(self.limit, 1e-9)

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    def interrupt(self) -> None:
        self._interrupted = True
        self.stop[0] = True

    def expired(self) -> bool:
        if self.interrupted or self.left == 0:
            self.stop[0] = True
        return bool(self.stop[0])

    def share(self, fraction: float) -> "Clock":
        """A clock for a fraction of the time that is left."""
        part = Clock(None if self.limit is None else fraction * self.left, self)
        part._run_start = self._run_start
        return part

    @contextlib.contextmanager
    def ticking(self) -> Iterator[None]:
        """Keep `stop` current while this thread is inside a kernel."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.02) and not self.expired():
                pass

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    @contextlib.contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C stops this clock; a second one, or one while compiling, raises as usual."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_ctrl_c(*_: Any) -> None:
            again = self.interrupted
            self.interrupt()
            if again or compiling.active:
                raise KeyboardInterrupt

        signal.signal(signal.SIGINT, on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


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

    def __exit__(self, *_: Any) -> None:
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
            time.sleep(0.02)
        return future.result()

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
            return [future.result() for future in futures]
