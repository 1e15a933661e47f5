"""Check the bounds of a saved plan without geomm.

    python tools/verify_proof.py FOLDER [--input FILE [--weight COLUMN]] [--seconds S]

Each bound is a claim about some points of the demand. Their costs from every place where a center could stand are
worked out anew. Where the points have prices, the bound is summed from those; where they have none, scipy's MILP solver
is asked for a layout that beats it. docs/proof.md gives each argument.
Exit status: 0 if all are verified, 1 if one is rejected, and 3 if one could not be checked.
"""

import argparse
import json
import sys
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
# A bound on a share is raised by this, and one on the mean lowered by this share, for rounding.
_ROUNDING = 1e-7
_BOUNDS = ("lower_bound", "cost_lower_bound", "n_lower_bound", "share_upper_bound")


class SavedPlan(Folder):
    def __init__(self, folder, seconds=_SECONDS):
        super().__init__(folder)
        self.seconds = seconds
        self.unchecked = []

    def claims(self):
        summary = self.summary
        n, share, radius = summary["n_new"], summary.get("target_share", 1.0), summary.get("target_radius", np.inf)
        if summary["lower_bound"] and summary.get("bound_on") == "mean":
            yield Claim("lower_bound", "proof", n, radius, mean=summary["lower_bound"])
        elif summary["lower_bound"] and summary.get("bound_on") != "cost":
            yield Claim("lower_bound", "proof", n, summary["lower_bound"], share)
        if (most := summary.get("share_upper_bound")) is not None and most + _ROUNDING < 1:
            yield Claim("share_upper_bound", "proof_share", n, radius, most + _ROUNDING)
        # That it takes one center needs no proof.
        if (least := summary.get("n_lower_bound") or 0) > max(self.fixed, 1):
            yield Claim("n_lower_bound", "proof_n", least - 1 - self.fixed, radius, share)

    @property
    def rules(self):
        """Those under which a bound is about other layouts than a `Claim` is."""
        summary, options = self.summary, self.summary["options"]
        # With one cost for all, a budget or the cheapest cover is a number of centers, and has the usual proof.
        has_proof = self.sites or any(map(self.has, ("proof", "proof_n", "proof_share")))
        is_counted = has_proof or summary.get("bound_kind") == "area"
        applies = {
            "a least cost": "total_cost" in summary
            or ("cost_lower_bound" in summary and "n_lower_bound" not in summary),
            "a budget": "budget" in summary and not is_counted,
            "the earlier alternatives": not summary.get("alternative", {}).get("was_first", True),
            "closing": bool(options.get("close")),
            "standards": "standards" in summary,
            "a least distance apart": "apart" in summary,
        }
        return [rule for rule, is_there in applies.items() if is_there]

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
        if (capacities := self.sites.get("capacities")) is None or claim.mean is not None:
            return False
        new = capacities[self.fixed :]
        new = np.sort(new)[::-1] if {"xy", "nodes"} & self.sites.keys() else np.repeat(new, claim.n)
        return capacities[: self.fixed].sum() + new[: claim.n].sum() < claim.share * (1 - 1e-12)

    def _follows(self, case, claim):
        if claim.mean is not None:
            least = prices.mean_with_all_open(case) if case.prices is None else prices.least_mean(case, claim.n)
            if least >= claim.mean * (1 - _ROUNDING):
                return True
        elif case.prices is not None:
            spared = 0.0 if claim.share == 1 else 1 - claim.share + programs.NO_SHARE
            if prices.left_out(case, claim.n, claim.share) > spared:
                return True
            if case.capacities is not None and case.weights is not None:
                return prices.left_out_by_capacities(case, claim.n, claim.share) > spared
        return case.prices is None and programs.holds(case, claim, self.seconds)

    def reason(self, claim, demand, weight):
        """Why the claim is true."""
        is_of_area = self.summary["demand"]["kind"] == "area" and not self.travel and claim.share == 1
        if claim.key == "lower_bound" and self.summary["bound_kind"] == "area":
            if not self._lacks_area(claim):
                raise Rejected("discs of that radius have more area than the region")
            return "since such discs have less area than the region"
        if claim.key == "n_lower_bound" and is_of_area and self._lacks_area(claim):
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
        demand, findings, self.unchecked = None, [], []
        bounds = [key for key in _BOUNDS if self.summary.get(key)]
        if bounds and self.rules:
            why = f"with {' and '.join(self.rules)} it comes from a branch and bound, which leaves no saved proof"
            if "the earlier alternatives" in self.rules:
                why = "it is that of the first of the alternatives, whose folder has the proof if there is one"
            self.unchecked = [f"{key}, because {why}" for key in bounds]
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
