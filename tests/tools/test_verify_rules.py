"""The checker under costs, closing, standards and quotas, and on the bounds that a tree has raised."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import geomm
from tests.conftest import DATA
from tests.models.any_mix import truth
from tests.models.any_mix.asking import ask
from tests.models.any_mix.drawing_rules import draw
from tests.tools.test_verify_proof import HOMES, PEOPLE, ROADS, SITES, TIGHT, edit, no_drawing, saved  # noqa: F401
from tools.proof_check import prices, programs
from tools.verify_proof import Rejected, SavedPlan, main

PRICED = {**PEOPLE, "sites": SITES, "cost": np.random.default_rng(0).uniform(50, 150, len(SITES))}
MEAN = {"minimize": "mean"}
RIO = {"data": DATA / "rio_towns.csv", "sites": DATA / "rio_towns.csv", "weight": "population"}
CASES = {
    "the mean for a budget, by road": {**PRICED, **ROADS, **MEAN, "budget": 300},
    "the share for a budget": {**PRICED, "budget": 250, "radius": "550m"},
    "the share with backup": {
        **PEOPLE,
        "sites": SITES[1:],
        "existing": SITES[:1],
        "n": 3,
        "backup": 2,
        "radius": "900m",
    },
    "the cheapest cover": {**PRICED, "radius": "800m"},
    "the cheapest cover of a share, with capacities": {
        **PRICED,
        **TIGHT,
        "split": True,
        "radius": "700m",
        "share": 0.8,
    },
    "the total cost, on the ellipsoid": {**RIO, "cost": 1e6, "minimize": "cost", "travel_cost": "0.1/km"},
    "closing": {**PEOPLE, **MEAN, "sites": SITES[4:], "existing": SITES[:4], "n": 1, "close": 2, "keep": [0]},
    "standards": {**PEOPLE, **MEAN, "sites": SITES, "n": 8, "radius": np.resize([700, 1500], len(HOMES))},
    "ranges": {**PEOPLE, "sites": SITES.assign(far=np.resize([300, 700], len(SITES))), "n": 3, "radius": "far::unit=m"},
}


@pytest.fixture
def no_tree(monkeypatch):
    """Bounds are then the root's, as they are in a large case."""
    monkeypatch.setattr("geomm._solver.fixed_charge.search.Search._branch", lambda *_: False)
    monkeypatch.setattr("geomm._solver.methods.effort._LEAST_WORK", 1.5e6)


def edit_arrays(folder, change):
    with np.load(folder / "plan.npz") as file:
        arrays = dict(file)
    np.savez(folder / "plan.npz", **{key: change(key, values) for key, values in arrays.items()})


def bolder(summary):
    """With backup beside existing centers, the checker's sum is a little tighter than the solver's."""
    objective = summary["objective"]
    bound = objective["value" if summary.get("backup", 1) > 1 else "bound"]
    return {**objective, "bound": bound * (0.999 if objective["name"] == "share" else 1.001)}


def assert_prices_prove_just_the_bound(folder, summary):
    plan = SavedPlan(folder)
    (claim,) = plan.claims()
    assert not plan.is_of_tree(claim)
    assert len(plan.verify()) == 1 and not plan.unchecked
    edit(folder, objective=bolder(summary))
    with pytest.raises(Rejected, match="do not show"):
        SavedPlan(folder).verify()


@pytest.mark.parametrize("name", CASES)
def test_prices_prove_their_bound_and_no_more(name, tmp_path, no_tree):
    # Weights that are no whole numbers keep a bound on the share from being rounded.
    options = CASES[name] | ({"data": HOMES.assign(people=HOMES.people - 0.01)} if CASES[name]["data"] is HOMES else {})
    folder, summary = saved(options, tmp_path)
    assert_prices_prove_just_the_bound(folder, summary)
    edit(folder, objective=summary["objective"])
    edit_arrays(folder, lambda key, values: values / 2 if key.endswith("_price") else values)
    with pytest.raises(Rejected, match="do not show"):
        SavedPlan(folder).verify()


@pytest.mark.parametrize("counts", [{"at_least": 2}, {"at_most": 2}])
def test_a_quota_counts(counts, tmp_path, no_tree):
    quota = geomm.Quota(np.where(np.arange(len(SITES)) < 2, "edge", "rest"), **counts)
    folder, summary = saved({**PEOPLE, **MEAN, "sites": SITES, "n": 4, "quota": quota}, tmp_path)
    assert_prices_prove_just_the_bound(folder, summary)
    edit(folder, objective=summary["objective"])
    edit_arrays(
        folder, lambda key, values: np.tile([0, 4], (len(values), 1)) if key.endswith("limit_counts") else values
    )
    with pytest.raises(Rejected):
        SavedPlan(folder).verify()


def test_a_trees_bound_is_left_to_the_integer_program(tmp_path, monkeypatch, capsys):
    folder, summary = saved(CASES["the mean for a budget, by road"], tmp_path)
    monkeypatch.setattr("sys.argv", ["verify_proof.py", str(folder)])
    assert summary["bound_kind"] == "branch_and_bound" and main() == 0
    monkeypatch.setattr(programs, "_MOST_ASSIGNED", 0)
    assert main() == 3
    said = capsys.readouterr().out.splitlines()[-1]
    assert said.startswith("Not checked: lower_bound, because its prices verify that") and "tree" in said
    assert 0.9 * summary["mean"] < float(said.split("mean under ")[1].split(",")[0]) < summary["lower_bound"]
    edit(folder, lower_bound=1.001 * summary["mean"])
    assert main() == 1


def test_prices_of_cliques_are_not_said_to_be_saved(tmp_path, no_tree):
    folder, summary = saved({**PEOPLE, **MEAN, "sites": SITES, "n": 4, "apart": "1300m"}, tmp_path)
    plan = SavedPlan(folder)
    assert summary["bound_kind"] == "branch_and_bound"
    assert not plan.verify() and "its prices verify" in plan.unchecked[0]


def test_with_one_cost_for_all_a_raised_cost_is_rejected(tmp_path):
    folder, summary = saved({**PEOPLE, "sites": SITES, "cost": 100, "radius": "800m"}, tmp_path)
    edit(folder, cost_lower_bound=summary["cost"] + 1)
    with pytest.raises(Rejected):
        SavedPlan(folder).verify()


def test_free_centers_that_are_apart_have_the_proof_without_that(tmp_path):
    plan = SavedPlan(saved({**PEOPLE, "n": 3, "apart": "10m"}, tmp_path)[0])
    assert plan.verify() and not plan.unchecked


def test_an_unknown_objective_is_not_checked(tmp_path):
    plan = SavedPlan(saved({**PEOPLE, "sites": SITES, "n": 2, "radius": "900m", "decay": "linear"}, tmp_path)[0])
    assert not plan.verify() and "does not know" in plan.unchecked[0]


def just_false(claim, case, summary):
    """The claim that brute force refutes by a little, or None."""
    answers = truth.answers(case)
    if case.is_cover:
        if claim.key == "n_lower_bound":
            return replace(claim, n=min(len(one.sites) for one in answers) - summary["n"] + summary["n_new"])
        if claim.key == "cost_lower_bound":
            return replace(claim, least=1.0001 * case.coin * min(truth.outlay(case, one) for one in answers))
        spent = summary["n"] if case.prices is None else round(summary["cost"] / case.coin)
        answers = [one for one in answers if truth.outlay(case, one) <= spent]
    best = float(truth.best_value(case, answers))
    if case.seeks_share:
        return replace(claim, share=best - 1e-6) if best else None
    return replace(claim, **{"least" if claim.of else "radius": 1.0001 * best})


@pytest.mark.parametrize("seed", range(1, 120, 2))
def test_no_true_plan_is_rejected_and_nothing_false_is_proved(seed, tmp_path, request):
    if seed % 4 == 1:
        request.getfixturevalue("no_tree")
    if (case := draw(seed)).layout is not None or case.decay or not truth.answers(case):
        return
    with warnings.catch_warnings(action="ignore", category=geomm.GeommWarning):
        ask(case).save(tmp_path, "csv")
    plan = SavedPlan(tmp_path)
    claims = list(plan.claims())
    assert len(plan.verify()) == len(claims) or plan.other_rules, "only some rules are not saved"
    for claim in filter(None, (just_false(claim, case, plan.summary) for claim in claims)):
        checked = plan.case(claim, plan.proof(claim))
        assert prices.proved(checked, claim) != claim and not programs.holds(checked, claim, 10)
