"""The command line's options, as its commands declare them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from typer.models import ArgumentInfo


@dataclass(frozen=True)
class Option:
    name: str  # in capitals
    flags: tuple[str, ...]  # none for an argument
    type: type
    metavar: str
    help: str
    heading: str
    is_repeatable: bool
    is_required: bool


def _name(parameter: inspect.Parameter, flag: str) -> str:
    name = flag.lstrip("-").replace("-", "_")
    return (name if name.isidentifier() else parameter.name).upper()


def _option(parameter: inspect.Parameter) -> Option:
    annotation, declared = get_args(parameter.annotation)
    kind: Any = next(iter(get_args(annotation)), annotation)
    is_repeatable = get_origin(kind) is list
    # Within Annotated, typer holds the first flag as the default.
    flags = () if isinstance(declared, ArgumentInfo) else (declared.default, *declared.param_decls)
    return Option(
        _name(parameter, flags[-1] if flags else declared.metavar),
        flags,
        str if is_repeatable else kind,
        declared.metavar or "",
        declared.help,
        declared.rich_help_panel or "",
        is_repeatable,
        parameter.default is parameter.empty,
    )


def options_of(command: Callable[..., Any]) -> list[Option]:
    return [_option(parameter) for parameter in inspect.signature(command).parameters.values()]
