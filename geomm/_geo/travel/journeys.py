"""What a plan keeps of its travel, to draw it and to look points up."""

from dataclasses import dataclass

from geomm._geo.travel.picture import Picture
from geomm._geo.travel.surface import Field
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Journeys:
    """A matrix has no field, picture or route."""

    far_off: Array  # the demand that is far from any road, in the input's coordinates
    stranded: Array  # that which no center reaches
    field: Field | None = None
    picture: Picture | None = None
    route: Array | None = None  # to the worst-served spot, in the frame
    picture_before: Picture | None = None  # of the existing centers alone
    assigned: Field | None = None  # with capacities: as `field`, but from the center that serves each place

    @property
    def shown(self) -> Field | None:
        return self.assigned or self.field
