"""What alternatives open and close, in words."""

from collections.abc import Sequence

from geomm._plan.rule_words import closed_name
from geomm._wording import Summary, show_place


def opened(summary: Summary, names: Sequence[str | None]) -> dict[int, str]:
    """The new centers by their ids. One with no name goes by its coordinates."""
    found = {}
    for row in summary["per_center"]:
        if not row["existing"]:
            place = [row[axis] for axis in (("lon", "lat") if "lon" in row else "xyz") if row.get(axis) is not None]
            found[row["id"]] = names[row["id"] - 1] or f"no. {row['id']}" + (f" {show_place(place)}" if place else "")
    return found


def closed(summary: Summary) -> list[str]:
    return [closed_name(row) for row in summary.get("closed", ())]


def closed_in_all(summary: Summary) -> list[str]:
    positions = summary["alternative"].get("closed_in_all", ())
    return [closed_name(row) for row in summary.get("closed", ()) if row["position"] in positions]
