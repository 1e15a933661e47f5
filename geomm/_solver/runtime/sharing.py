"""Compiling on several cores.

numba compiles one function at a time in a process. So other processes take some of the steps, and what they compile
arrives through numba's cache on disk.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from geomm._solver.runtime.clock import POLL_SECONDS, Clock
from geomm._solver.runtime.jit import compiling

Step = Callable[[], None]
# Each takes 300 MB, and more would only wait for the longest step.
_MOST_PROCESSES = 4


class _Compiler:
    """Another process, which takes a step whenever it has none. It runs the steps' module, which calls `serve`."""

    def __init__(self, waiting: deque[Step], done: list[Step], module: str) -> None:
        self._step: Step | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._feeder = threading.Thread(target=self._feed, args=(waiting, done), daemon=True)
        self._feeder.start()

    def _feed(self, waiting: deque[Step], done: list[Step]) -> None:
        orders, replies = self._process.stdin, self._process.stdout
        assert orders is not None and replies is not None
        with contextlib.suppress(OSError, IndexError), orders, replies:
            while replies.readline():
                if self._step is not None:
                    done.append(self._step)
                self._step = waiting.popleft()
                orders.write(f"{self._step.__name__}\n".encode())
        self._step = None

    def wait(self, clock: Clock) -> None:
        """For the step under way. That counts as compiling, which time limits leave out."""
        compiling.on_start(None)
        try:
            while self._step is not None and not clock.interrupted:
                self._feeder.join(POLL_SECONDS)
        finally:
            compiling.on_end(None)

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        self._feeder.join()


def serve(steps: Sequence[Step]) -> None:
    """The other process: an empty line asks for the name of a step. It ends with its input, and so with its parent."""
    by_name = {step.__name__: step for step in steps}
    print(flush=True)
    for line in sys.stdin:
        by_name[line.strip()]()
        print(flush=True)


def _can_start_python() -> bool:
    """Where Python is built into an application, the executable is that application."""
    return Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")


def run_shared(steps: Sequence[Step], workers: int, clock: Clock, report: Callable[[float], None]) -> None:
    """The steps are of one module, and come longest first. No process is started unless one has to compile."""
    waiting, done = deque(steps), list[Step]()
    compilers: list[_Compiler] = []

    def start_compilers() -> None:
        compiling.watchers.remove(start_compilers)
        if compiling.is_cached and _can_start_python():
            with contextlib.suppress(OSError):
                for _ in range(min(workers - 1, _MOST_PROCESSES - 1, len(waiting))):
                    compilers.append(_Compiler(waiting, done, steps[0].__module__))
        report(0.0)

    def run(step: Step) -> None:
        step()
        done.append(step)
        if start_compilers not in compiling.watchers:
            report(len(done) / len(steps))

    compiling.watchers.append(start_compilers)
    try:
        while not clock.interrupted:
            try:
                step = waiting.popleft()
            except IndexError:
                break
            run(step)
        for compiler in compilers:
            compiler.wait(clock)
        # Those of a process that failed.
        for step in steps:
            if step not in done and not clock.interrupted:
                run(step)
    finally:
        if start_compilers in compiling.watchers:
            compiling.watchers.remove(start_compilers)
        for compiler in compilers:
            compiler.end()
