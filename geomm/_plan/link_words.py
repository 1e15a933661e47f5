"""Each link in words, for the map and the report."""

from geomm._geo.link_lines import LinkLines
from geomm._plan.summary import Summary
from geomm._wording import phrase, show_length


def end_name(end: int) -> str:
    return phrase("gateway {number}", number=-end) if end < 0 else phrase("center {number}", number=end + 1)


def link_name(links: LinkLines, k: int) -> str:
    start, end = map(end_name, links.ends[k].tolist())
    return phrase("Link {number}: {start} to {end}", number=k + 1, start=start, end=end)


def show_clearance(share: float) -> str:
    """Rounded down. At 100% the ground just touches the first Fresnel zone."""
    return f"{int(100 * share + 1e-6):,}%"


def link_facts(summary: Summary, links: LinkLines, k: int) -> dict[str, str]:
    facts = {"Length": show_length(links.lengths[k], summary.ground_unit), "Hops": f"{links.hops[k]:,}"}
    if links.clearances is not None and links.lengths[k]:
        facts["Fresnel clearance"] = show_clearance(links.clearances[k])
    return facts
