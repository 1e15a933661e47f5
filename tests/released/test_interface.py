"""What each release offered can still be called."""

import inspect
from functools import reduce

import pytest
import typer

import geomm
from geomm._cli.commands import app
from tests.released.archives import FORMATS, interface_of


@pytest.mark.parametrize("format", FORMATS)
def test_names_and_flags_remain(format):
    interface = interface_of(format)
    assert set(interface["names"]) <= set(dir(geomm))
    assert set(interface["members"]) <= set(dir(geomm.Plan))
    for name, flags in interface["flags"].items():
        assert set(flags) <= {flag for p in typer.main.get_command(app).commands[name].params for flag in p.opts}


@pytest.mark.parametrize("format", FORMATS)
def test_parameters_keep_their_places_and_defaults(format):
    for name, released in interface_of(format)["calls"].items():
        signature = inspect.signature(reduce(getattr, name.split("."), geomm))
        now = [[p.name, p.kind.name, repr(p.default)] for p in signature.parameters.values()]
        positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
        # One that had to be given may since have got a default.
        required = {p[0]: p[2] for p in released if p[2] == repr(inspect.Parameter.empty)}
        now = [[p[0], p[1], required.get(p[0], p[2])] for p in now]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in released), name
