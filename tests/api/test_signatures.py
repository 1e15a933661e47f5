"""The lists of options agree, their choices are those that work, and the docstrings name them all."""

import inspect
import re

import pytest

import geomm
from geomm._load.study_file import COMMANDS, KEYS
from geomm._request.keywords import NAMES
from geomm._request.typed_options import PlaceOptions
from geomm._write.layers import DRIVERS
from tests.conftest import python

POINTS = [(0, 0), (3, 4)]
PUBLIC = {name: getattr(geomm, name) for name in geomm.__all__ if name != "__version__"}
METHODS = {
    f"{kind.__name__}.{name}": member
    for kind in (geomm.Plan, geomm.Comparison)
    for name, member in vars(kind).items()
    if not name.startswith("_")
}
FUNCTIONS = {name: member for name, member in (PUBLIC | METHODS).items() if inspect.isfunction(member)}


def parameters(function):
    return dict(inspect.signature(function).parameters)


def choices(function, name):
    return re.findall(r"""['"](.+?)['"]""", str(parameters(function)[name].annotation))


def test_every_function_has_the_options_of_place():
    place = parameters(geomm.place)
    assert set(place) == {"data", *NAMES} and set(PlaceOptions.__annotations__) == set(NAMES) - {"n"}
    for function, own in [
        (geomm.sweep, {"n", "budget", "close", "options"}),
        (geomm.alternatives, {"count", "differ", "differ_by", "options"}),
        (geomm.place_each, {"column", "options"}),
    ]:
        assert parameters(function).keys() == place.keys() | own
        assert all(parameters(function)[name] == place[name] for name in place.keys() - own)
    for function in (geomm.evaluate, geomm.demand):
        assert all(p.annotation == place[name].annotation for name, p in parameters(function).items() if name in place)


def test_run_has_the_keys_of_a_study():
    assert parameters(geomm.run).keys() == {"path", *KEYS, "quota", "radio", "links", "executor", "progress", "options"}
    assert choices(geomm.run, "command") == list(COMMANDS)
    for taker in (geomm.Roads, geomm.Quota, geomm.NelderMead):
        for name in (name for name, p in parameters(taker).items() if "Literal" in str(p.annotation)):
            assert choices(geomm.run, name) == choices(taker, name)


def test_importing_geomm_loads_no_large_library():
    assert python("-c", "import geomm, sys; print('numpy' in sys.modules)").stdout.strip() == "False"


def test_a_misspelled_option_is_refused():
    with pytest.raises(TypeError, match="Did you mean 'time_limit'"):
        geomm.sweep(POINTS, [1, 2], time_limt=1)


@pytest.mark.parametrize(
    ("taker", "name"),
    [
        *((geomm.place, name) for name in ("minimize", "method", "decimal")),
        *((geomm.Roads, name) for name in ("mode", "by", "direction")),
        (geomm.NelderMead, "starts"),
    ],
)
def test_the_choices_are_those_that_a_refusal_lists(taker, name):
    with pytest.raises(geomm.InputError) as caught:
        given = {name: "?"}
        if taker is geomm.Roads:
            given = {"roads": taker("a.pbf", **given)}
        geomm.place(POINTS, 1, **({"method": taker(**given)} if taker is geomm.NelderMead else given))
    listed = re.search(r"must be (.*?)(?:,| and) not|: (.*)\.", str(caught.value))
    assert choices(taker, name) == (listed[1].split(" or ") if listed[1] else re.findall("'(.+?)'", listed[2]))


def test_the_formats_are_those_that_can_be_written():
    assert choices(geomm.Plan.save, "format") == choices(geomm.Comparison.save, "format") == list(DRIVERS)


def test_all_that_is_public_is_documented():
    assert [name for name, member in (PUBLIC | METHODS).items() if not member.__doc__] == []
    classes = {
        name: PUBLIC[name] for name in ("Roads", "Terrain", "LandCover", "Radio", "Links", "Quota", "NelderMead")
    }
    for name, taker in (FUNCTIONS | classes).items():
        text = inspect.getdoc(taker)
        section = re.search(r"Parameters\n-+\n(.*?)(\n\n\w+\n-|$)", text, re.S)
        described = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", section[1], re.M))) if section else []
        assert sorted(described) == sorted(parameters(taker).keys() - {"self"} - shown(taker)), name
        assert name in classes or "Returns\n-------" in text, name


def shown(taker):
    """The options that stand behind its **options."""
    if "options" not in parameters(taker):
        return set()
    code = inspect.unwrap(taker).__code__
    return parameters(taker).keys() - {*code.co_varnames[: code.co_argcount + code.co_kwonlyargcount], "options"}
