"""Check the bounds of a saved plan without geomm.

    python tools/verify_proof.py FOLDER [--input FILE [--weight COLUMN]] [--seconds S]

Each bound is a claim about some points of the demand. Their costs from every place where a center could stand are
worked out anew. Where the points have prices, the bound is summed from those; where they have none, or a tree raised
the bound, scipy's MILP solver is asked for a layout that beats it. docs/proof.md gives each argument.
Exit status: 0 if all are verified, 1 if one is rejected, and 3 if one could not be checked.
"""

import argparse
import json
import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
import shapely

if not __package__:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.proof_check import prices, programs
from tools.proof_check.claims import Claim, NotChecked, Pairs, Rejected
from tools.proof_check.costs import straight_pairs
from tools.proof_check.folder import Folder

_SECONDS = 120.0
# A bound on a share is raised by this, for rounding.
_ROUNDING = 1e-7
# The figures that a bound may be about, and the summary's entries for those that have their own.
_FIGURES = ("radius", "mean", "total_cost", "cost", "count", "share")
_ENTRIES = {"cost": "cost_lower_bound", "count": "n_lower_bound", "share": "share_upper_bound"}


class SavedPlan(Folder):
    def __init__(self, folder, seconds=_SECONDS):
        super().__init__(folder)
        self.seconds = seconds
        self.unchecked = []

    def bound(self, figure):
        """The summary may give it under several names, and the boldest counts."""
        summary, objective = self.summary, self.summary.get("objective") or {}
        bounds = [
            summary.get(_ENTRIES.get(figure)),
            summary["lower_bound"] if summary.get("bound_on", "radius") == figure else None,
            objective["bound"] if objective.get("name") == figure else None,
        ]
        return (min if figure == "share" else max)((one for one in bounds if one is not None), default=None)

    def _fewest(self):
        """With one cost for all, a bound on the cost is one on the count."""
        summary, least = self.summary, self.bound("count") or 0
        if "opening" in self.rules or not summary["n_new"] or not (cost := self.bound("cost")):
            return least
        spared = (summary["cost"] - cost) / (summary["per_center"][-1]["cost"] or np.inf)
        return max(least, summary["n"] - math.floor(spared + 1e-6))

    def claims(self):
        summary, rules, claim = self.summary, self.rules, partial(Claim, has_rules=bool(self.rules))
        n, share, radius = summary["n_new"], summary.get("target_share", 1.0), summary.get("target_radius", np.inf)
        is_by_money = "cost_lower_bound" in summary and "opening" in rules
        if "n" in rules:
            n = int(rules["n"])
        elif is_by_money or (rules and "n_lower_bound" not in summary):
            n = None
        if least := self.bound("radius"):
            yield claim("lower_bound", "proof", n, least, share)
        for figure in ("mean", "total_cost"):
            if least := self.bound(figure):
                # The mean of a cheapest cover is least among those that cost no more.
                budget = summary["cost"] if is_by_money else np.inf
                yield claim("lower_bound", "proof", n, radius, of=figure, least=least, budget=budget)
        if (most := self.bound("share")) is not None and most + _ROUNDING < 1:
            yield claim("share_upper_bound", "proof_share", n, radius, most + _ROUNDING)
        if is_by_money and (least := self.bound("cost")):
            yield claim("cost_lower_bound", "proof_n", None, radius, share, "cost", least)
        # That it takes one center needs no proof.
        if (least := self._fewest()) > max(self.staying, 1):
            yield claim("n_lower_bound", "proof_n", int(least) - 1 - self.staying, radius, share)

    @property
    def unsaved_rules(self):
        """Those that a bound may rest on, where the folder holds none: of free centers, or from before format 4."""
        summary, options = self.summary, self.summary["options"]
        # With one cost for all, a budget or the cheapest cover is a number of centers, and has the usual proof.
        has_proof = self.sites or any(map(self.has, ("proof", "proof_n", "proof_share")))
        is_counted = has_proof or summary.get("bound_kind") == "area"
        applies = {
            "a least cost": "total_cost" in summary
            or ("cost_lower_bound" in summary and "n_lower_bound" not in summary),
            "a budget": "budget" in summary and not is_counted,
            "closing": bool(options.get("close")),
            "standards": "standards" in summary,
            "a least distance apart": "apart" in summary and bool(self.travel or summary["placement"] == "sites"),
        }
        return [rule for rule, is_there in applies.items() if is_there and not self.rules]

    @property
    def other_rules(self):
        """Those that the certificate leaves out. That only relaxes the question, but a tree's bound may need them."""
        given = {"the spacing": "apart" in self.summary, "the links": "links" in self.summary}
        given["one size on a site"] = "sizes" in self.summary["options"]
        return [rule for rule, is_there in given.items() if is_there]

    def _beyond_checking(self):
        """The bounds that no claim can be made of, and why."""
        summary, name = self.summary, (self.summary.get("objective") or {}).get("name", "radius")
        if name not in _FIGURES:
            return [f"the bound on {name}, because this checker does not know that objective"]
        if not summary.get("alternative", {}).get("was_first", True):
            why = "it is that of the first of the alternatives, whose folder has the proof if there is one"
        elif "radio" in summary:
            why = "it rests on path losses, and the plan does not hold the terrain"
        elif self.unsaved_rules:
            why = f"with {' and '.join(self.unsaved_rules)} this plan has no saved proof"
        else:
            return []
        return [f"{key}, because {why}" for key in ("lower_bound", *_ENTRIES.values()) if summary.get(key)]

    def check_weights(self, proof, demand, weight):
        """No point may claim more than the demand within its blur, nor may all claim more than there is."""
        places, points, weights = self.coordinates(demand), proof["points"], proof["weight"]
        shares = demand[weight].to_numpy(dtype=float) if weight else np.ones(len(places))
        shares = shares / shares.sum()
        reach = proof["blur"].max() + 1e-7 * np.ptp(self.surface.in_space(places), axis=0).max()
        everywhere = np.arange(len(places)), np.full(len(points), reach)
        near = Pairs.joined(straight_pairs(self.surface, points, places, False, *everywhere))
        has = np.bincount(near.points, shares[near.sites], len(points))
        if (weights > has + 1e-9).any() or weights.sum() > shares[np.unique(near.sites)].sum() + 1e-9:
            raise Rejected("a proof point has more weight than the demand there")

    def check_demand(self, proof, demand, weight):
        if "weight" in proof and (proof["weight"].sum() > 1 + 1e-9 or proof["weight"].min() < 0):
            raise Rejected("the proof's weights are no shares of the demand")
        if demand is None or "points" not in proof:
            return
        if "weight" not in proof:
            whole = shapely.union_all(shapely.make_valid(demand.geometry.to_numpy()))
            size = np.ptp(np.reshape(whole.bounds, (2, 2)), axis=0).max()
            shapely.prepare(whole)
            if not shapely.dwithin(whole, shapely.points(proof["points"]), 2e-6 * size).all():
                raise Rejected("a proof point is not part of the demand")
        # With travel, a blur is a cost and not a length.
        elif (demand.geom_type == "Point").all() and not (self.travel and proof["blur"].any()):
            self.check_weights(proof, demand, weight)

    def _lacks_area(self, claim):
        """A disc holds no more than πr², and on the ground no more than on a sphere of 6,400 km."""
        cap = np.sinc(claim.radius / 6.4e6 / 2 / np.pi) ** 2 if self.summary["geodesic"] else 1.0
        discs = (self.fixed + claim.n) * np.pi * claim.radius**2 * cap
        return discs <= self.surface.area(self.land("cells")) * (1 + 1e-6)

    def _lacks_room(self, claim):
        if (capacities := self.sites.get("capacities")) is None or claim.of or claim.n is None:
            return False
        new = capacities[self.fixed :]
        new = np.sort(new)[::-1] if {"xy", "nodes"} & self.sites.keys() else np.repeat(new, claim.n)
        return capacities[: self.fixed].sum() + new[: claim.n].sum() < claim.share * (1 - 1e-12)

    def _is_beaten(self, claim):
        """By the plan's own layout."""
        summary = self.summary
        if claim.of is not None:
            return summary[claim.of] < claim.least * (1 - _ROUNDING)
        if claim.key == "n_lower_bound":
            return summary["n_new"] <= claim.n
        if claim.key == "share_upper_bound":
            return summary["share"] > claim.share
        return summary.get("radius_for_share", summary["radius"]) < claim.radius * (1 - _ROUNDING)

    def _is_whole_question(self, case):
        """Whether a layout that the integer program finds is a real one. Its tolerances could stretch a budget."""
        has_all = case.weights is not None and case.weights.sum() > 1 - 1e-12
        has_more = self.other_rules or "opening" in self.rules or self.summary["demand"]["kind"] == "area"
        return has_all and not has_more

    def _follows(self, case, claim):
        if (proved := prices.proved(case, claim)) == claim:
            return True
        if not self.is_of_tree(claim):
            return case.prices is None and programs.holds(case, claim, self.seconds)
        if self._is_beaten(claim):
            return False
        why = "it" if proved is None else f"its prices verify that {proved}, and the rest"
        why += " comes from a tree that is not saved"
        why += f", and may rest on {' and '.join(self.other_rules)}" if self.other_rules else ""
        try:
            holds = programs.holds(case, claim, self.seconds)
        except NotChecked as unsettled:
            raise NotChecked(f"{why}; {unsettled}") from None
        if holds or self._is_whole_question(case):
            return holds
        raise NotChecked(why)

    def reason(self, claim, demand, weight):
        """Why the claim is true."""
        is_of_area = self.summary["demand"]["kind"] == "area" and not self.travel and claim.share == 1
        if claim.key == "lower_bound" and self.summary["bound_kind"] == "area":
            if not self._lacks_area(claim):
                raise Rejected("discs of that radius have more area than the region")
            return "since such discs have less area than the region"
        if claim.key == "n_lower_bound" and is_of_area and not self.rules and self._lacks_area(claim):
            return "since such discs have less area than the region"
        if self._lacks_room(claim):
            return "since their capacities are too small"
        proof = self.proof(claim)
        self.check_demand(proof, demand, weight)
        if claim.share < 1 and "weight" not in proof:
            raise Rejected(f"the points of {claim.proof} have no weights, so they show nothing about a share")
        if self._follows(case := self.case(claim, proof), claim):
            return f"by the {len(case.limits)} points of {claim.proof}"
        if "terrain" in self.summary["options"] and self.summary["placement"] == "sites":
            raise NotChecked("it rests on lines of sight, and the plan does not hold the terrain")
        raise Rejected(f"the points of {claim.proof} do not show that {claim}")

    def verify(self, source=None, weight=None):
        """What was verified. `unchecked` then says which bounds could not be checked, and why."""
        demand, findings, self.unchecked = None, [], self._beyond_checking()
        if self.unchecked:
            return findings
        if source is not None and self.travel != "matrix":
            demand = self.read(source)
        elif self.summary["demand"]["kind"] == "area" and not self.travel:
            demand = self.layer("cells")
        if not (claims := list(self.claims())):
            self.unchecked.append("the plan claims no bound")
        for claim in claims:
            try:
                findings.append(f"{claim}, {self.reason(claim, demand, weight)}")
            except NotChecked as why:
                self.unchecked.append(f"{claim.key}, because {why}")
        return findings

    def trusted(self, source):
        """What the checks rest on, and the folder alone cannot show."""
        if self.travel == "matrix":
            yield "the costs and weights that the plan copied from the matrix and its demand"
        elif self.travel:
            yield "the network in plan.npz, its candidates, and the ways from it to the points and sites"
        if self.has_capacities:
            yield "the capacities in plan.npz"
        if self.rules:
            yield "the rules in plan.npz"
        if source is None and self.travel != "matrix" and (self.travel or self.summary["demand"]["kind"] != "area"):
            yield "that the proof's points belong to the demand; give that with --input"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument(
        "--input", help="the demand (GIS file, or CSV with x,y or lon,lat) to check the proof points against"
    )
    parser.add_argument("--weight", help="the input's column of weights, if the plan used one")
    parser.add_argument("--seconds", type=float, default=_SECONDS, help="the time for each integer program")
    arguments = parser.parse_args()
    summary = Path(arguments.folder) / "summary.json"
    if not summary.is_file() or "centers" not in json.loads(summary.read_text(encoding="utf-8")):
        parser.error(f"{arguments.folder} is no saved plan. Give a plan's folder, or one subfolder of a batch.")
    try:
        plan = SavedPlan(arguments.folder, arguments.seconds)
        findings = plan.verify(arguments.input, arguments.weight)
    except Rejected as error:
        print(f"Rejected: {error}.")
        return 1
    for finding in findings:
        print(f"Verified: {finding}.")
    for bound in plan.unchecked:
        print(f"Not checked: {bound}.")
    for premise in plan.trusted(arguments.input) if findings else ():
        print(f"Taken on trust: {premise}.")
    return 3 if plan.unchecked else 0


if __name__ == "__main__":
    sys.exit(main())
