"""What a plan says of itself. `summary_writing` turns it into the JSON of docs/outputs.md, which has the same names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geomm._plan.vocabulary import worded
from geomm._types import Array
from geomm._wording import Json

# Numbers, or all None where a matrix leaves them unknown.
Coordinates = list[Any]


@dataclass(frozen=True)
class Standing:
    """A layout's value for one objective, and how good any layout could be."""

    name: str
    value: float
    bound: float | None = None
    kind: str | None = None  # of the bound's argument
    then: "Standing | None" = None  # what is made least among the layouts that are as good as this
    basis: "Standing | None" = None  # whose bound this one follows from

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        smaller, larger = sorted((self.value, self.bound))
        if smaller == larger:
            return 0.0
        return larger / smaller - 1 if smaller else None

    @property
    def last(self) -> "Standing":
        """That which a plan's `lower_bound` and `gap` are about."""
        return self.then or self


@dataclass(frozen=True)
class Figures:
    """What some centers achieve. The radius and the mean are of the demand that is served."""

    radius: float | None = None
    mean: float | None = None
    share: float | None = None
    more: Mapping[str, float] = field(default_factory=dict)  # those that not every plan has, such as the cost

    def get(self, name: str) -> float | None:
        return {"radius": self.radius, "mean": self.mean, "share": self.share, **self.more}.get(name)


@dataclass(frozen=True)
class Step:
    id: int
    figures: Figures


@dataclass(frozen=True, eq=False)
class PerCenter:
    """The columns of the centers, in their order. NaN stands for null."""

    id: Array
    radius: Array
    n_points: Array
    area: Array | None = field(default=None, kw_only=True)
    existing: Array
    far_x: Array | None = None
    far_y: Array | None = None
    far_z: Array | None = None
    lon: Array | None = None
    lat: Array | None = None
    people: Array | None = None
    mean_dist: Array | None = None
    load: Array | None = None
    capacity: Array | None = None
    more: Mapping[str, Array] = field(default_factory=dict)  # each center's part of the plan's `more`
    range: Array | None = None
    mast: Array | None = None
    power: Array | None = None
    signal: Array | None = None  # the weakest that it serves
    radius_wo: Array | None = None
    share_wo: Array | None = None
    order: Array | None = None

    @property
    def columns(self) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        for name in self.__dataclass_fields__:
            if name == "more":
                columns.update(self.more)
            elif getattr(self, name) is not None:
                columns[name] = getattr(self, name)
        return columns


@dataclass(frozen=True)
class Spot:
    coordinates: Coordinates
    name: str | None = None
    area: str | None = None  # the name of the polygon that it is in


@dataclass(frozen=True)
class UnservedSpot(Spot):
    distance: float | None = None  # None if no center reaches it
    turned_away: bool = False  # by centers that are near enough, and full


@dataclass(frozen=True)
class Closed:
    position: int
    name: str | None
    coordinates: Coordinates
    cost: float | None = None


@dataclass(frozen=True)
class DemandFacts:
    kind: str
    points: int
    spacing: float | None


@dataclass(frozen=True)
class StandardFacts:
    of: str
    least: float
    most: float
    column: str | None


@dataclass(frozen=True)
class TravelFacts:
    kind: str
    length_unit: str | None
    stranded_points: int
    stranded_people: float | None = None
    # By road.
    mode: str | None = None
    direction: str | None = None
    length: float | None = None
    scraps: float | None = None
    parts: int | None = None
    far_points: int | None = None
    far_people: float | None = None
    far_limit: float | None = None
    longest_leg: float | None = None
    # By friction.
    cells: int | None = None
    scrap_cells: int | None = None
    # By a matrix.
    center_names: list[str] | None = None
    farthest_name: str | None = None


@dataclass(frozen=True)
class Alternative:
    rank: int
    count: int
    differ: int
    differ_by: float | None
    figure: str
    was_first: bool
    gives_up: float | None
    in_all: list[int]
    closed_in_all: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Search:
    method: str
    seed: int | None
    seconds: float
    evaluations: int
    stop_reason: str
    report: Json = field(default_factory=dict)  # its history, and what the thesis's method adds


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    format_version: int
    version: str
    name: str
    title: str | None = None
    options: Json
    read_as: list[str] | None = None  # None before release 0.3

    unit: str | None
    crs: str | None
    geodesic: bool
    demand: DemandFacts
    placement: str
    people: float | None = None
    backup: int = 1
    standards: StandardFacts | None = None
    travel: TravelFacts | None = None
    radio: Json | None = None  # the model of the path loss
    rules: Mapping[str, Json] = field(default_factory=dict)  # by their names in layout_rules.py
    target_radius: float | None = None
    target_share: float | None = None
    target_gap: float | None = None
    budget: float | None = None
    currency: str | None = None
    travel_rate: float | None = None

    xy: Array
    n_new: int
    chosen: list[int] | None = None
    center_names: list[str | None] | None = None
    center_sizes: list[str | None] | None = None  # what each is built as, where there was a choice
    per_center: PerCenter
    closed: list[Closed] | None = None  # None unless some could close

    radius: float
    mean: float | None = None
    share: float
    more: Mapping[str, float] = field(default_factory=dict)
    exact: bool
    people_served: float | None = None
    travel_cost: float | None = None
    radius_for_share: float | None = None
    farthest: Spot  # of those that are served
    worst_served: UnservedSpot | None = None  # None if all are served, and before release 0.4
    before: Figures | None = None
    steps: list[Step] | None = None

    objective: Standing | None = None  # None for a layout that was given
    gap_proved: bool | None = None
    alternative: Alternative | None = None
    run: Search

    files: list[str] = field(default_factory=list)
    stored: Json | None = None  # what it was read from, which is also what it is written as

    @property
    def n(self) -> int:
        return len(self.xy)

    @property
    def n_before(self) -> int:
        """The existing centers, with those that close."""
        return self.n - self.n_new + len(self.closed or ())

    @property
    def figures(self) -> Figures:
        return Figures(self.radius, self.mean, self.share, self.more)

    @property
    def reach(self) -> float:
        """Nothing beyond it is served."""
        return self.target_radius or self.radius

    @property
    def has_capacities(self) -> bool:
        return self.per_center.load is not None

    @property
    def has_terrain(self) -> bool:
        return "terrain" in self.options

    @property
    def travel_kind(self) -> str | None:
        return None if self.travel is None else self.travel.kind

    @property
    def ground_unit(self) -> str | None:
        """Of lengths on the map, which with travel or radio need not be that of the radius."""
        if self.radio is not None:
            return self.radio["length_unit"]
        return self.unit if self.travel is None else self.travel.length_unit

    @property
    def power(self) -> float | None:
        """In dBm. Any loss of the plan, taken from it, leaves a signal."""
        return None if self.radio is None else self.radio["power_dbm"]

    def worded(self, template: str, /, **blanks: object) -> str:
        """In the vocabulary of its kind of distance."""
        return worded(self.unit, template, **blanks)

    @property
    def names_in_matrix(self) -> list[str] | None:
        return None if self.travel is None else self.travel.center_names

    def center_name(self, number: int) -> str | None:
        """By its id."""
        return None if self.center_names is None else self.center_names[number - 1]
