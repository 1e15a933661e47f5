"""What of the input is to be served."""

from dataclasses import dataclass

from geomm._request.keywords import Keywords
from geomm._request.values import Quantity, area, length


@dataclass(frozen=True)
class DemandRules:
    min_area: Quantity | None = None
    spacing: Quantity | None = None
    population: object = None  # a raster's path, or its tiles' paths


def demand_rules_of(keywords: Keywords) -> DemandRules:
    keywords.refuse_together("population", "weight", "each says where the people are")
    keywords.refuse_together("population", "spacing", "the raster's own cells are the demand")
    keywords.refuse_together("terrain", "spacing", "the elevation model's own cells are the demand")
    return DemandRules(
        area(keywords["min_area"], "--min-area") if "min_area" in keywords else None,
        length(keywords["spacing"], "--spacing") if "spacing" in keywords else None,
        keywords["population"],
    )
