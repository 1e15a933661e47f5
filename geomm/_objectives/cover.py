"""What the fewest and the cheapest centers for a radius have in common."""

from geomm._objectives.base import Objective
from geomm._objectives.share import Share
from geomm._plan import phrases
from geomm._plan.levels import show_level
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._wording import show_share


class Cover(Objective):
    seeks_count = True
    proof_layer = "proof_n"

    def for_steps(self) -> Objective:
        return Share()

    def who(self, summary: Summary) -> str:
        """That must be served."""
        share = summary.target_share or 1
        return "everyone" if share == 1 else show_share(share)

    def duty(self, summary: Summary) -> str:
        """What the report's question asks the centers to do."""
        close = int(summary.options.get("close", 0))
        return summary.worded(
            "bring {part} {within}, if {close:,} of the {old:,} of today close" if close else "bring {part} {within}",
            part=phrases.part_of_demand(summary, summary.target_share),
            within=phrases.plainly_within(summary),
            close=close,
            old=summary.n_before,
        )

    def cover_facts(self, summary: Summary, verdict: str) -> Facts:
        line = "{n:,} for a radius of {radius}; {verdict}"
        if summary.standards is not None:
            line = "{n:,} to have {who} {within}; {verdict}"
        radius, within = show_level(summary, summary.reach), phrases.within(summary)
        text = summary.worded(line, n=summary.n, radius=radius, who=self.who(summary), within=within, verdict=verdict)
        return [("Centers", text), *phrases.about_enough(summary)]
