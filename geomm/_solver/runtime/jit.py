"""How kernels are compiled and cached.

Kernels release the GIL and allocate nothing. That lets them drop numba's reference counting,
which costs both compile time and run time; callers pass in every buffer.
"""

import gc
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types.misc import unliteral

from geomm._types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _sources_digest() -> str:
    folders = (Path(__file__).parents[2] / name for name in ("_solver", "_radio"))
    sources = [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]
    with_kernels = [source for source in sources if re.search(rb"\n@(kernel|helper|inlined)", source)]
    return hashlib.sha256(b"".join(with_kernels)).hexdigest()[:10]


_DIGEST = _sources_digest()


def _private_temp_folder() -> str:
    """A cache folder that only this user can write: numba unpickles what it finds there."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"geomm-cache-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(folder)
    return str(folder)


def _general(kind: Any) -> Any:
    """Left alone, numba compiles a callee anew for each constant that is passed to it, and each width of integer."""
    return numba.int64 if kind == numba.int32 else unliteral(kind)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT:
        typed_call = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: typed_call(tuple(map(_general, args)), kws)
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it wherever there is room."""
    if numba.config.DISABLE_JIT:
        return function
    # numba notices edits to a kernel's own file only; the digest covers its callees' files too.
    function.__qualname__ += f"_{_DIGEST}"
    dispatcher = _dispatcher(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        usual = numba.config.CACHE_DIR
        try:
            numba.config.CACHE_DIR = _private_temp_folder()
            dispatcher.enable_caching()
        except (OSError, RuntimeError):
            compiling.is_cached = False
        numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """As `helper`, for one so brief that passing it its arrays would take longer than its work."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))


def vectorized(function: Function) -> Function:
    """As `helper`, for loops whose sums may be taken in any order."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, fastmath={"reassoc", "contract", "nsz"}))


class _CompileClock(event.Listener):
    """Adds up the time spent compiling, so that time limits can leave it out."""

    def __init__(self) -> None:
        self.watchers: list[Callable[[], None]] = []
        self.is_cached = True
        self._collecting = False
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: Any) -> None:
        if self._depth == 0:
            self._since = time.perf_counter()
            # Compiling makes millions of objects, and sets off one fruitless collection after another.
            self._collecting = gc.isenabled()
            gc.disable()
            for notify in list(self.watchers):
                notify()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            if self._collecting:
                gc.enable()
            self._total += time.perf_counter() - self._since

    @property
    def active(self) -> bool:
        return self._depth > 0

    @property
    def seconds(self) -> float:
        return self._total + (time.perf_counter() - self._since if self.active else 0.0)


compiling = _CompileClock()
event.register("numba:compile", compiling)


def random_state(rng: np.random.Generator) -> Array:
    """The state that `uniform` advances; seeding numpy does not reach compiled code."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@helper
def uniform(state: Array) -> float:
    """The next number in [0, 1), from the top 53 bits of a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (state[0] >> np.uint64(11)) * 2.0**-53
