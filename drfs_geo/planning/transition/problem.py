"""The choice of a path as plain numbers: things that wear out, and the ways in which each year could be served.

Years are counted from 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, Self, TypeVar

from drfs_geo.results.transition import Part

Label = TypeVar("Label")


class Key(NamedTuple):
    """Names a kind of item."""

    part: Part
    name: str
    site: str | None = None

    @property
    def is_vehicle(self) -> bool:
        """Only vehicles can be given up. All else stays once it is built, and is renewed when it is worn out."""
        return self.part == "vehicles"


@dataclass(frozen=True)
class Terms:
    """What one item costs if it is bought in year 0. `trend` moves its price, subsidy and resale value each year."""

    price: float
    life_years: int
    subsidy: float = 0.0
    resale_value: float = 0.0
    upkeep_per_year: float = 0.0
    trend: float = 0.0
    last_on_sale: int | None = None

    def price_factor(self, bought: int) -> float:
        """Return the trend's effect on an item of some year. One that is owned already has the first year's prices."""
        return (1 + self.trend) ** max(bought, 0)


class Owned(NamedTuple):
    """Some items that are there at the start."""

    key: Key
    number: int
    age_years: int


@dataclass(frozen=True)
class Option(Generic[Label]):
    """One way to serve a year: what must be held, and the year's cost besides capital and upkeep.

    The place of one of the `spares` may also be taken by any vehicle that was owned at the start. `label` is the
    caller's own.
    """

    needs: Mapping[Key, int]
    running_cost: float
    spares: Mapping[Key, int] = field(default_factory=dict)
    label: Label | None = None


class AtMost(NamedTuple):
    """Of some `choices`, at most `most` may ever have any of their items held."""

    most: int
    choices: Sequence[Sequence[Key]]


@dataclass(frozen=True)
class Problem(Generic[Label]):
    """`options` has those of each year. `budget` limits each year's capital, and `rate` is a share a year."""

    terms: Mapping[Key, Terms]
    options: Sequence[Sequence[Option[Label]]]
    rate: float
    owned: Sequence[Owned] = ()
    budget: float | None = None
    exclusions: Sequence[AtMost] = ()

    @property
    def years(self) -> int:
        return len(self.options)

    def first(self, years: int) -> Self:
        """Return the problem of its first so many years."""
        return replace(self, options=self.options[:years])


class Tenure(NamedTuple):
    """How long an item is held: from the start of the year `bought` to the start of the year `until`.

    One that `is_owned` at the start was bought as many years before year 0 as it is old.
    """

    key: Key
    bought: int
    until: int
    is_owned: bool = False

    def covers(self, year: int) -> bool:
        return self.bought <= year < self.until


@dataclass(frozen=True)
class Path(Generic[Label]):
    """An option for each year, and how many items have each tenure."""

    options: tuple[Option[Label], ...]
    tenures: Mapping[Tenure, int]
