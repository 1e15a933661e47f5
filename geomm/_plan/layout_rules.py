"""The rules on which centers there may be: each one's final check, its entry in the summary and its sentences."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from geomm._errors import listing, warn
from geomm._geo.link_lines import LinkLines
from geomm._geo.metric import metric_of
from geomm._objectives import objective_of
from geomm._plan.layout import MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._solver.costs.straight import Straight
from geomm._study.apart import Apart
from geomm._study.links import Backhaul
from geomm._study.question import Question
from geomm._study.quota import Quotas
from geomm._wording import Json, counted, phrase, say_length, show_length, show_percent

ROUNDING = 1e-9
_DISTRICTS_IN_A_LINE, _DISTRICTS_IN_A_REPORT = 6, 60
_LINKED = {
    "points": "Each new center must reach a gateway, directly or through others, by links of at most {length}.",
    "existing": "Each new center must reach an existing one, directly or through others, by links of at most {length}.",
    None: "The centers must form one network, by links of at most {length}.",
}


class Rule(ABC):
    # Of its entry in the summary, if it has one. A bound is then said to hold "under these rules".
    name: ClassVar[str | None] = None

    @abstractmethod
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        """What is amiss, by the final measurement."""

    def entry(self, layout: MeasuredLayout) -> Json | None:
        return None

    def facts(self, summary: Summary) -> Facts:
        """For the terminal and the map."""
        return []

    def conditions(self, summary: Summary) -> list[str]:
        """For the report: what the question takes for granted."""
        return []


class Counts(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        limits, is_closed = question.limits, layout.study.siting.is_closed
        closed = 0 if is_closed is None else int(is_closed.sum())
        unmoved = (limits.close or 0) - closed
        if not limits.is_counted or objective_of(question).seeks_count:
            return f"it closes {closed:,} centers, and {limits.close:,} were asked for" if unmoved else None
        if unmoved < 0 or len(layout.new) != question.size - unmoved:
            return f"it has {len(layout.new):,} new centers, and {question.size - unmoved:,} were asked for"
        return None


class Siting(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, new = layout.study, layout.new
        if len(new) and not study.siting.permits(new, study.frame.tolerance, ROUNDING).all():
            return "a center stands where none may"
        return None

    def conditions(self, summary: Summary) -> list[str]:
        found = []
        if summary.placement == "sites":
            found.append("New centers are chosen among the given sites.")
        if summary.options.keys() & {"within", "exclude"}:
            found.append("They may stand only on the land that is allowed.")
        return found if summary.objective is not None and summary.n_new else []


class Capacities(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, measures = layout.study, layout.measures
        if measures.parts is None:
            return None
        capacities = study.capacities_of(study.centers_with(layout.new))
        loads = np.bincount(measures.cell[measures.served], measures.parts[1][measures.served], len(capacities))
        return "a center is over its capacity" if (loads > capacities + ROUNDING * loads.sum()).any() else None

    def conditions(self, summary: Summary) -> list[str]:
        if not summary.has_capacities:
            return []
        return ["No center takes more than its capacity, so some trips may not be to the nearest."]


class Keep(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        is_kept, is_closed = layout.study.is_kept, layout.study.siting.is_closed
        if is_kept is not None and is_closed is not None and is_kept[is_closed].any():
            return "it closes a center that was to be kept"
        return None

    def conditions(self, summary: Summary) -> list[str]:
        return ["Some centers may not close."] if "keep" in summary.options else []


class Budget(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        budget = question.limits.budget
        return "it costs more than the budget" if budget is not None and layout.cost > budget * (1 + ROUNDING) else None


class Spacing(Rule):
    name: ClassVar[str] = "apart"

    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, new, apart = layout.study, layout.new, layout.study.constraint(Apart)
        if apart is None or not len(new) or len(centers := study.centers_with(new)) < 2:
            return None
        if apart.between is not None:
            lengths = apart.between.table(new.numbered, centers.numbered)
            lengths[np.arange(len(new)), np.arange(len(centers) - len(new), len(centers))] = np.inf
        else:
            lines = Straight(metric_of(study.frame), new.points, centers.points, apart.length)
            lengths = lines.ranked(np.arange(len(centers)), 2)[0][:, 1]
        return "two centers are too near each other" if lengths.min() < apart.length * (1 - ROUNDING) else None

    def entry(self, layout: MeasuredLayout) -> Json | None:
        apart = layout.study.constraint(Apart)
        return None if apart is None else {"length": float(apart.length), "unit": apart.unit}

    def facts(self, summary: Summary) -> Facts:
        if (apart := summary.rules.get(self.name)) is None:
            return []
        length = show_length(apart["length"], apart["unit"])
        return [("Apart", phrase("no new center is nearer than {length} to another center", length=length))]

    def conditions(self, summary: Summary) -> list[str]:
        if (apart := summary.rules.get(self.name)) is None:
            return []
        length = say_length(apart["length"], apart["unit"], is_given=True)
        return [phrase("No new center is nearer than {length} to another center.", length=length)]


class Quota(Rule):
    name: ClassVar[str] = "quota"

    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        for own in (self.entry(layout) or {}).get("districts", ()):
            if own["centers"] < own["at_least"] or (own["at_most"] is not None and own["centers"] > own["at_most"]):
                return f"it has {counted(own['centers'], 'center')} in {own['name']!r}, which breaks the quota"
        return None

    def entry(self, layout: MeasuredLayout) -> Json | None:
        if (quotas := layout.study.constraint(Quotas)) is None:
            return None
        districts, is_closed = quotas.districts, layout.study.siting.is_closed
        staying = districts.of_existing if is_closed is None else districts.of_existing[~is_closed]
        old, new = districts.tally(staying), districts.tally(districts.of(layout.new))
        rows = zip(
            districts.names, districts.least.tolist(), districts.most, (old + new).tolist(), new.tolist(), strict=True
        )
        return {
            "count": quotas.asked.count,
            "districts": [
                {
                    "name": name,
                    "at_least": least,
                    "at_most": None if most == np.inf else int(most),
                    "centers": count,
                    "new": built,
                }
                for name, least, most, count, built in rows
            ],
            "outside": int(len(layout.new) + len(staying) * (quotas.asked.count == "all") - (old + new).sum()),
        }

    @staticmethod
    def _terms(quota: Json) -> str:
        """What was asked. Districts with no limit are left out."""
        limits = [(own["at_least"], own["at_most"]) for own in quota["districts"]]
        limits = [own for own in limits if own != (0, None)] or limits
        noun, districts = "new center" if quota["count"] == "new" else "center", counted(len(limits), "district")
        if len(set(limits)) != 1:
            return phrase("each of {districts} has its own limits on {noun}s", districts=districts, noun=noun)
        least, most = limits[0]
        template = "{least:,} to {some} in {where}" if least else "at most {some} in {where}"
        if most in (None, least):
            template = "at least {some} in {where}" if most is None else "exactly {some} in {where}"
        where = districts if len(limits) == 1 else phrase("each of {districts}", districts=districts)
        return phrase(template, least=least, some=counted(least if most is None else most, noun), where=where)

    @staticmethod
    def _counts(quota: Json, most: int) -> str:
        """The districts with the most centers come first."""
        districts = sorted(quota["districts"], key=lambda own: -own["centers"])
        counts = listing((phrase("{name}: {centers:,}", **own) for own in districts), most)
        return phrase("{counts}; in no district: {outside:,}", counts=counts, **quota) if quota["outside"] else counts

    def facts(self, summary: Summary) -> Facts:
        if (quota := summary.rules.get(self.name)) is None:
            return []
        return [("Quota", self._terms(quota)), ("Districts", self._counts(quota, _DISTRICTS_IN_A_LINE))]

    def conditions(self, summary: Summary) -> list[str]:
        if (quota := summary.rules.get(self.name)) is None:
            return []
        return [
            phrase("There is a quota: {terms}.", terms=self._terms(quota)),
            phrase(
                "The centers that count toward it are, by district, {counts}.",
                counts=self._counts(quota, _DISTRICTS_IN_A_REPORT),
            ),
        ]


class Sizes(Rule):
    name: ClassVar[str] = "sizes"

    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        new = layout.new
        if layout.study.siting.sizes is None or not len(new):
            return None
        keys = np.column_stack([np.zeros(len(new)) if new.rows is None else new.rows, np.nan_to_num(new.xy)])
        return "a site holds two sizes" if len(np.unique(keys, axis=0)) < len(new) else None

    def entry(self, layout: MeasuredLayout) -> Json | None:
        if (sizes := layout.study.siting.sizes) is None:
            return None
        counts = np.bincount(sizes.of(layout.new), minlength=len(sizes))
        return dict(zip(sizes.table.sizes, counts.tolist(), strict=True))

    def facts(self, summary: Summary) -> Facts:
        counts = summary.rules.get(self.name, {}).items()
        parts = [phrase("{name}: {count:,}", name=name, count=count) for name, count in counts]
        return [("Sizes", ", ".join(parts))] if parts else []

    def conditions(self, summary: Summary) -> list[str]:
        template = "One size at most stands on a site. The new centers are, by size, {counts}."
        return [phrase(template, counts=counts) for _, counts in self.facts(summary)]


def link_lines_of(layout: MeasuredLayout) -> LinkLines | None:
    backhaul = layout.study.constraint(Backhaul)
    return None if backhaul is None else backhaul.lines(layout.study.siting.existing, layout.new)


class Links(Rule):
    name: ClassVar[str] = "links"

    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        lines = link_lines_of(layout)
        return "a new center has no link" if lines is not None and len(lines.unlinked) else None

    def entry(self, layout: MeasuredLayout) -> Json | None:
        backhaul, lines, measures = layout.study.constraint(Backhaul), link_lines_of(layout), layout.measures
        if backhaul is None or lines is None:
            return None
        if len(lines.unlinked):
            goal = "to the others" if backhaul.is_one else "to a gateway"
            warn(f"{counted(len(lines.unlinked), 'center')} cannot be linked {goal}: {listing(lines.unlinked + 1)}.")
        clearances = [] if lines.clearances is None else lines.clearances[lines.lengths > 0].tolist()
        passing = np.flatnonzero(np.bincount(lines.ends[lines.ends >= 0]) > 1)
        new = passing[passing >= len(layout.study.siting.existing)]
        return {
            "length": float(backhaul.length),
            "unit": backhaul.frame.unit,
            "hops": backhaul.hops,
            "gateways": None if backhaul.is_one else "points" if len(backhaul.gateways) else "existing",
            "frequency": backhaul.gigahertz,
            "count": len(lines.lengths),
            "longest": max(lines.lengths.tolist(), default=None),
            "most_hops": None if backhaul.is_one else max(lines.hops.tolist(), default=None),
            "least_clearance": min(clearances, default=None),
            "relays": (np.setdiff1d(new, measures.cell[measures.served]) + 1).tolist(),
            "unlinked": (lines.unlinked + 1).tolist(),
        }

    def facts(self, summary: Summary) -> Facts:
        if (links := summary.rules.get(self.name)) is None:
            return []
        parts = [phrase("{count:,}", **links)]
        if links["count"]:
            parts.append(phrase("the longest is {length}", length=show_length(links["longest"], links["unit"])))
        if links["most_hops"]:
            parts.append(phrase("at most {hops} to a gateway", hops=counted(links["most_hops"], "hop")))
        if (clearance := links["least_clearance"]) is not None:
            parts.append(phrase("{share} of each Fresnel zone is clear", share=show_percent(min(clearance, 1.0), 0)))
        named = (("Relay ids", links["relays"]), ("Unlinked ids", links["unlinked"]))
        return [("Links", "; ".join(parts)), *((label, listing(ids)) for label, ids in named if ids)]

    def conditions(self, summary: Summary) -> list[str]:
        if (links := summary.rules.get(self.name)) is None:
            return []
        length = say_length(links["length"], links["unit"], is_given=True)
        found = [phrase(_LINKED[links["gateways"]], length=length)]
        if links["hops"]:
            found.append(phrase("The way to a gateway takes at most {links}.", links=counted(links["hops"], "link")))
        if links["frequency"]:
            clear = "A link needs 60% of its first Fresnel zone at {frequency:g} GHz clear between the mast tops."
            found.append(phrase(clear, **links))
        if links["unlinked"]:
            found.append(phrase("These centers cannot be linked so: {ids}.", ids=listing(links["unlinked"])))
        return found


RULES: list[Rule] = [Counts(), Siting(), Capacities(), Keep(), Budget(), Spacing(), Quota(), Sizes(), Links()]
