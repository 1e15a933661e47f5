"""Imports run one way, and the solver sees only arrays."""

import ast

import pytest

from tests.conftest import ROOT

PACKAGE = ROOT / "geomm"
# Each may import only itself and what comes before it.
ORDER = [
    "_version", "_types", "_quoting", "_receipt", "_errors", "_wording", "_request",
    "_solver.runtime", "_radio", "_solver.geometry", "_solver.costs", "_solver.linking", "_solver.rules",
    "_solver.problem", "_solver.methods", "_solver.fixed_charge", "_solver.covering", "_solver.among_sites",
    "_solver.continuous.local", "_solver.thesis", "_solver.continuous", "_solver",
    "_geo", "_read", "_study", "_plan.tally", "_plan.measure", "_plan.layout",
    "_plan.vocabulary", "_plan.summary", "_plan.levels", "_plan.phrases",
    "_objectives", "_plan", "_write", "_load", "_run", "_api", "_qgis", "_cli", "__main__", "__init__",
]  # fmt: skip
# A plan and a comparison save and draw themselves. They import the writers only when they are called.
UPWARD = {("_plan.plan", "_write"), ("_plan.comparison", "_write")}
GIS_LIBRARIES = {"geopandas", "pandas", "shapely", "pyproj", "pyogrio", "rasterio", "folium"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            # QGIS imports the plugin under another name.
            assert node.level == 0 or path.parent.name == "plugin"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(module):
    return max((part for part in ORDER if f"{module}.".startswith(f"{part}.")), key=len)


MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def test_imports_run_one_way():
    upward = set()
    for module, path in MODULES.items():
        parts = {part_of(name.removeprefix("geomm.")) for name in imports(path) if name.startswith("geomm.")}
        upward |= {(module, part) for part in parts if ORDER.index(part) > ORDER.index(part_of(module))}
    assert upward == UPWARD


@pytest.mark.parametrize(
    ("folder", "unknown"), [("_solver", GIS_LIBRARIES), ("_radio", GIS_LIBRARIES), ("_geo", {"geomm._request"})]
)
def test_what_a_folder_must_not_know(folder, unknown):
    names = [name for module, path in MODULES.items() if module.startswith(folder) for name in imports(path)]
    assert names
    assert [name for name in names if name.startswith(tuple(unknown))] == []


def test_only_the_objectives_tell_goals_apart_once_a_question_is_posed():
    goals = {
        f"geomm._request.goals.{name}"
        for name in ("SmallestRadius", "FewestCenters", "LargestShare", "LeastMean", "LeastCost")
    }
    folders = {module.partition(".")[0] for module, path in MODULES.items() if goals & set(imports(path))}
    assert folders == {"_request", "_study", "_solver", "_objectives"}
