"""Where a Python program calls geomm: what is raised or warned of there is public, and in Python's words."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from geomm._errors import GeommError, worded_by

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def _make_public(error: BaseException | None, reword: Callable[[str], str]) -> None:
    """Also the errors that led to it, which a traceback shows."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, GeommError):
            error.args = (reword(str(error)),)
            error.__class__ = next(kind for kind in type(error).__mro__ if kind.__module__ == "geomm")
        error = error.__cause__ or error.__context__


def public(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """For each function and method that a program may call, and that can raise or warn."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        def in_python(message: str) -> str:
            # It names the classes of the options, some of which check themselves through this module.
            from geomm._request.python_words import PythonWords

            return PythonWords(inspect.signature(function).parameters, arguments, keywords).of(message)

        with worded_by(in_python) as is_outermost:
            try:
                return function(*arguments, **keywords)
            except GeommError as error:
                if is_outermost:
                    _make_public(error, in_python)
                raise

    return call
