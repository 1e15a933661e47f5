"""What a layout of masts gives over the land, as plain arrays."""

from dataclasses import dataclass

from geomm._geo.landscape import Georeference
from geomm._types import Array
from geomm._wording import Json


@dataclass(frozen=True, eq=False)
class Signal:
    """A loss includes the margin, and what its mast has less of power than the strongest. So the least is the best.

    The `model` has `name`, `frequency_mhz`, `polarization`, `margin_db`, `receiver_m`, `mast_m` and `mast_column`,
    `power_dbm` (the strongest) and `power_column`, `signal_dbm`, `clutter` (the raster's name), `clutter_heights_m` (by
    class), `step_m` (of the profiles) and `candidates` (how many the terrain suggested). What is not set is None.
    """

    losses: Array  # float32, in dB, by row and column; NaN off the land
    servers: Array  # each cell's best, as a position among the centers; -1 off the land
    grid: Georeference
    model: Json

    @property
    def dbm(self) -> Array | None:
        """None where no power is known."""
        return None if self.model["power_dbm"] is None else self.model["power_dbm"] - self.losses
