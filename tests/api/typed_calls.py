"""Never run: mypy checks it, and fails if a line that is marked as an error is none."""

from typing import Any, assert_type

import geomm


def right() -> None:
    assert_type(geomm.sweep("a.shp", range(2, 9), minimize="mean", time_limit=5), dict[Any, geomm.Plan])
    geomm.sweep("a.shp", budget=[1e6, "$2,000,000"], cost="price", close=range(3))
    geomm.place_each("a.shp", "state", 3, roads=geomm.Roads("a.pbf", "walk", by="distance", direction="to"))
    first, second = geomm.alternatives("a.shp", 3, count=2, decimal=",", method=geomm.NelderMead(starts="random"))
    assert_type(geomm.compare(first, second), geomm.Comparison)
    geomm.run("study.toml", n=4, mode="walk", input="b.shp", radius=None)
    first.save("out", format="gpkg")
    try:
        geomm.place("a.shp", 3, method="nelder-mead")
    except geomm.Interrupted as interrupt:
        assert_type(interrupt.plan, geomm.Plan | None)


def misspelled() -> None:
    geomm.sweep("a.shp", [2, 3], time_limt=5)  # type: ignore[call-arg]
    geomm.alternatives("a.shp", 3, wieght="people")  # type: ignore[call-arg]
    geomm.place_each("a.shp", "state", 3, site="b.shp")  # type: ignore[call-arg]
    geomm.run("study.toml", mats=30)  # type: ignore[call-arg]
    geomm.plaec("a.shp", 3)  # type: ignore[attr-defined]


def of_the_wrong_type() -> None:
    geomm.sweep("a.shp", [2, 3], seed="one")  # type: ignore[arg-type]
    geomm.place_each("a.shp", "state", budget=[1, 2])  # type: ignore[arg-type]


def no_choice(plan: geomm.Plan, change: geomm.Comparison) -> None:
    geomm.place("a.shp", 3, minimize="median")  # type: ignore[arg-type]
    geomm.sweep("a.shp", [2, 3], minimize="median")  # type: ignore[arg-type]
    geomm.alternatives("a.shp", 3, method="simplex")  # type: ignore[arg-type]
    geomm.demand("a.csv", decimal=";")  # type: ignore[arg-type]
    geomm.Roads("a.pbf", mode="fly")  # type: ignore[arg-type]
    geomm.Roads("a.pbf", by="cost")  # type: ignore[arg-type]
    geomm.Roads("a.pbf", direction="both")  # type: ignore[arg-type]
    geomm.run("study.toml", mode="fly")  # type: ignore[arg-type]
    geomm.NelderMead(starts="grid")  # type: ignore[arg-type]
    plan.save("out", format="xlsx")  # type: ignore[arg-type]
    change.save("out", format="xlsx")  # type: ignore[arg-type]
