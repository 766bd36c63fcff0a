"""Settings that say whom the service carries, and by which rules."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drfs_geo.study.fields import (
    Amount,
    AsList,
    AsNumber,
    Clock,
    Count,
    File,
    Name,
    Percent,
    PositiveCount,
    Section,
    TimeZone,
)
from drfs_geo.text import parse_clock_s

HourlyProfile = Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)]


class Service(Section):
    """What the service promises its passengers."""

    start: Clock = "06:00"
    """Trains from this time on are served."""
    end: Clock = "24:00"
    """Trains up to this time are served. Write 25:30 for 01:30 the next morning."""
    window_min: Amount = 10.0
    """The longest a passenger waits at the station, beyond the buffer."""
    buffer_min: Amount = 2.0
    """Time to walk between bus and train."""
    boarding_min: Amount = 0.5
    """Time that each pickup takes."""
    alighting_min: Amount = 0.0
    """Time that each drop-off takes."""
    detour_factor: Annotated[float, Field(ge=1, le=100), AsNumber] = 1.5
    """The longest ride, as a multiple of the direct trip's time."""
    allow_for_queues: bool = True
    """Add to a ride's limit the time in which others of its train board or alight at its stops. The paper does not."""
    max_route_min: Amount | None = None
    """The longest a vehicle is away from the depot. Without it, no limit."""
    max_charger_wait_min: Amount | None = 30.0
    """The longest a vehicle queues for plugs in a day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end_min <= self.start_min:
            raise ValueError(f"end ({self.end}) must come after start ({self.start}). Write 25:30 for 01:30 next day.")
        return self

    @property
    def start_min(self) -> float:
        """`start` in minutes after midnight."""
        return parse_clock_s(self.start) / 60

    @property
    def end_min(self) -> float:
        """`end` in minutes after midnight."""
        return parse_clock_s(self.end) / 60


class Demand(Section):
    """The days of requests to plan on: drawn at random, or read from bookings."""

    requests_per_day: PositiveCount = 200
    """Mean number of requests on a day."""
    days: PositiveCount = 5
    """Number of days drawn."""
    seed: Count = 1
    """Seeds the drawing of days."""
    day_probabilities: Annotated[tuple[Amount, ...], AsList] | None = None
    """One probability a day, adding up to 1. Without them, all days are equally likely."""
    variation_percent: Percent = 0.0
    """Standard deviation of a day's number of requests, as a share of the mean."""
    first_mile_percent: Percent = 50.0
    """Share of requests that go to the station."""
    party_size_weights: Annotated[tuple[Amount, ...], Field(min_length=1), AsList] = (1.0, 1.0, 1.0, 1.0)
    """How common parties of 1, 2, 3 ... passengers are."""
    first_mile_hourly: HourlyProfile | None = None
    """24 weights, from the hour after midnight on, for trips to the station. Without them, trains are drawn evenly."""
    last_mile_hourly: HourlyProfile | None = None
    """The same for trips from the station."""
    weights: Literal["even", "homes"] = "even"
    """`"homes"` draws each stop in line with the [homes](demand.md#homes) that OpenStreetMap maps within a walk."""
    weights_file: File | None = None
    """A layer, GeoTIFF or table, such as of population, that weights the stops in place of `weights`."""
    weights_column: Name | None = None
    """The column of weights, or a GeoTIFF's band."""
    weights_layer: Name | None = None
    """The layer's name, in a file or a zip that holds several."""
    weights_crs: Name | None = None
    """The coordinate system, such as `"EPSG:3035"`, of a weights file that names none or the wrong one."""
    bookings_file: File | None = None
    """A CSV or workbook of real bookings, in place of drawn requests. Each date is a day."""
    bookings_columns: dict[str, str] = Field(default_factory=dict)
    """Your headers for the [columns](formats.md#bookings), as `{ passengers = "Heads" }`. `""` turns a column off."""
    bookings_statuses: dict[str, Literal["kept", "cancelled"]] = Field(default_factory=dict)
    """What your words for a status mean, as `{ X = "cancelled", "No show" = "kept" }`."""
    bookings_station_names: Annotated[tuple[Name, ...], AsList] = ()
    """Other names or ids by which the bookings call the station."""
    bookings_station_radius_m: Amount = 300.0
    """A booking's point is at the station if it is this near, and nearer than to any stop."""
    bookings_max_wait_min: Amount = 60.0
    """A booking that is at the station longer than this before or after a train has no train."""
    bookings_max_unreadable_percent: Percent = 10.0
    """Rows with no usable place, time or party size are left out up to this share. Above it, the file is refused."""
    bookings_timezone: TimeZone | None = None
    """The station's time zone, such as `"Europe/Paris"`, for times in UTC. Without it, it is looked up on a map."""
    bookings_day_first: bool | None = None
    """Whether 01/02/2024 is 1 February, in bookings where no other date shows it."""
    booking_days: PositiveCount = 10
    """The most dates of the bookings to plan on, evenly spread. The others serve as fresh days."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("party_size_weights", "first_mile_hourly", "last_mile_hourly"):
            if (weights := getattr(self, name)) is not None and not any(weights):
                raise ValueError(f"{name} is all zeros. Give at least one weight above 0.")
        if self.weights_column and not self.weights_file:
            raise ValueError("weights_column needs a weights_file.")
        if (shares := self.day_probabilities) is not None:
            if not self.bookings_file and len(shares) != self.days:
                raise ValueError(f"there are {len(shares)} day_probabilities for {self.days} days. Give one a day.")
            if abs(sum(shares) - 1) > 0.011:
                raise ValueError(f"day_probabilities add up to {sum(shares):g}. Make them add up to 1.")
        return self

    @property
    def follows_homes(self) -> bool:
        """Whether stops are drawn by their homes. The study's own bookings or weights come first."""
        return self.weights == "homes" and not (self.weights_file or self.bookings_file)
