"""What it costs to open each center."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Spending:
    """The costs of the existing centers, the sites and a given layout are with their `Places`."""

    usual: float | None  # of a new center that stands anywhere else
    currency: str | None = None  # as it was written, such as "R$"
