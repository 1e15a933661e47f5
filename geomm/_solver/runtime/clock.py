"""Time limits and Ctrl-C."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from geomm._solver.runtime.jit import compiling

# How often a waiting thread looks at the clock: too soon for a person to notice.
POLL_SECONDS = 0.02
_OVERTIME_SECONDS = 3.0


class OutOfTime(Exception):
    """No valid layout could be had within the time limit."""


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
        if self.expired():
            return Clock, (0.0,)
        return Clock, (None if self.limit is None else self.left,)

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

    def keep_back(self, seconds: float) -> None:
        if self.limit is not None:
            self.limit = max(self.limit - seconds, self.limit / 4)

    def check_overtime(self) -> None:
        """For work without which there is no layout at all: it may run a little past the limit, and no further."""
        if self.interrupted:
            raise InterruptedError
        whole = self
        while whole._parent is not None and whole._parent.limit is not None:
            whole = whole._parent
        if whole.limit is not None and whole.seconds > whole.limit + _OVERTIME_SECONDS:
            raise OutOfTime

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
            while not done.wait(POLL_SECONDS) and not self.expired():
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

        def on_ctrl_c(*_: object) -> None:
            again = self.interrupted
            self.interrupt()
            if again or compiling.active:
                raise KeyboardInterrupt

        signal.signal(signal.SIGINT, on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
