"""What the heading of a column of powers says about them."""

import re

from geomm._receipt import note_more

_DIPOLE_DB = 2.15


def gain_in_heading(heading: str, name: str) -> float:
    """In dB. ERP is counted against a half-wave dipole, and a loss between isotropic antennas."""
    if "erp" not in re.findall(r"[a-z]+", heading.lower()):
        return 0.0
    note_more(name, f"{heading} is an ERP, by its name, and {_DIPOLE_DB} dB more as an EIRP")
    return _DIPOLE_DB
