"""One small question, in plain arrays."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from tests.models.any_mix.service import is_within


@dataclass(frozen=True)
class Case:
    costs: np.ndarray  # of travel, per point and site; inf is no way
    points: np.ndarray | None  # None where the case is posed as a matrix
    sites: np.ndarray | None
    loads: np.ndarray
    unit: float | None  # of the loads and capacities; None if no weights are given
    capacities: np.ndarray | None = None  # per site
    has_one_capacity: bool = False
    split: bool = False
    backup: int = 1
    existing: tuple[int, ...] = ()  # sites
    n: int | None = None
    radius: float | None = None  # with standards or ranges, the largest of them
    share: Fraction | None = None
    by_mean: bool = False
    layout: tuple[int, ...] | None = None  # sites
    seed: int = 0

    prices: np.ndarray | None = None  # of opening each site, in whole coins
    coin: float = 1.0
    prices_as: str = "array"  # or "number" or "column"
    is_charged: bool = False  # whether existing centers have their prices; otherwise they are free
    budget: int | None = None  # in coins
    rate: float | None = None  # money for one person and unit of distance; it makes `by_mean` the least total cost
    close: int | None = None
    keep: tuple[int, ...] = ()  # positions among the existing centers
    standards: np.ndarray | None = None  # per point
    ranges: np.ndarray | None = None  # per site
    apart: float | None = None
    decay: str | None = None  # "linear", or "half", which is then a third of the radius
    districts: np.ndarray | None = None  # per site
    quota: tuple[int, int | None] = (0, None)  # the least and the most centers in each of them
    counts_new: bool = False  # whether only the new centers count toward it
    link: float | None = None  # the longest
    gateways: np.ndarray | None = None  # without them the existing centers are, or the centers form one network
    hops: int | None = None
    # With sizes, the sites above are those of the `plain` case in the first size, and then its free ones in the second.
    sizes: list[dict] | None = None
    plain: "Case | None" = None
    is_terse: bool = False  # says the same another way: by columns, and with no n where it is 0

    @property
    def free(self):
        return [site for site in range(self.costs.shape[1]) if site not in self.existing]

    @cached_property
    def plots(self):
        """The site as it is given that each one stands for."""
        given = self.plain or self
        return np.append(np.arange(given.costs.shape[1]), given.free if self.sizes else []).astype(int)

    @cached_property
    def counted(self):
        """The costs, with no way where a pair is beyond its standard or range."""
        limits = self.ranges if self.standards is None else self.standards[:, None]
        return np.where(is_within(self.costs, limits), self.costs, np.inf)

    def use(self, costs):
        """The share of a point's load that counts at this cost within the radius."""
        if self.decay is None:
            return np.ones(np.shape(costs))
        return np.maximum(1 - costs / self.radius, 0) if self.decay == "linear" else 8.0 ** (-costs / self.radius)

    @cached_property
    def between(self):
        """How far each two sites are apart."""
        if self.sizes:
            return self.plain.between[np.ix_(self.plots, self.plots)]
        return np.minimum(self.costs, self.costs.T) if self.sites is None else cdist(self.sites, self.sites)

    @cached_property
    def neighbors(self):
        """Whether a link joins each two sites."""
        return is_within(self.between, self.link) & ~np.eye(len(self.between), dtype=bool)

    @cached_property
    def is_by_gateway(self):
        """Whether a link joins each site to one of the given gateways."""
        return is_within(cdist(self.sites, self.gateways), self.link).any(axis=1)

    @cached_property
    def charges(self):
        """The coins that a center at each site adds to a plan."""
        charges = self.prices.copy()
        if not self.is_charged:
            charges[list(self.existing)] = 0
        return charges

    @cached_property
    def members(self):
        """For each district, which sites count toward its quota."""
        counts = ~np.isin(np.arange(len(self.districts)), self.existing if self.counts_new else ())
        return (np.unique(self.districts)[:, None] == self.districts) & counts

    @property
    def has_limits(self):
        """Whether a budget, closing, standards, spacing, a quota, sizes or links bear on the layout."""
        rules = self.budget, self.close, self.standards, self.ranges, self.apart, self.districts, self.sizes
        return any(rule is not None for rule in rules) or (self.link is not None and self.layout is None)

    @property
    def has_rules(self):
        return self.has_limits or self.prices is not None

    @property
    def is_cover(self):
        """Whether the fewest or the cheapest centers are sought."""
        return all(given is None for given in (self.n, self.layout, self.budget, self.rate))

    @property
    def seeks_share(self):
        return self.radius is not None and not self.by_mean and not self.is_cover

    @property
    def promises_value(self):
        """With these rules, a cover need not have the least radius among its equals."""
        return self.by_mean or not (self.is_cover and self.has_rules)
