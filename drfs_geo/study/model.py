"""A whole study, and the rules that hold between its sections."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from drfs_geo.errors import InputError
from drfs_geo.study.dotted import change_number, replace_setting
from drfs_geo.study.drivers import Drivers
from drfs_geo.study.equipment import (
    ChargerType,
    ChargingSite,
    ElectricVehicle,
    Energy,
    GasolineVehicle,
    Taxi,
    later_charging_rules,
)
from drfs_geo.study.fields import AsList, Count, Encoding, File, Name, Section
from drfs_geo.study.finance import Finance, with_daily_costs
from drfs_geo.study.messages import explain
from drfs_geo.study.origins import Origins
from drfs_geo.study.place import Area, Depot, Downloads, Limits, Roads, Station, Stops, Timetable
from drfs_geo.study.questions import Report, Search, Stress, Sweep, Targets
from drfs_geo.study.service import Demand, Service
from drfs_geo.study.traffic import Traffic
from drfs_geo.study.transition import Transition, check_owned_chargers, check_owned_vehicles, check_prices
from drfs_geo.text import suggestion


class Study(Section):
    """Everything that a run needs to know. Make one with `load_study`, and vary it with `with_settings`."""

    format: Literal["drfs-study/1"] = "drfs-study/1"
    """The version of this file's format."""
    name: Name = "Study"
    """The report's title."""
    currency: Name = "€"
    """The sign or code of the currency that all costs are in."""
    seed: Count = 0
    """Seeds the search. The days of requests have their own, `demand.seed`."""
    encoding: Encoding | None = None
    """The code page of the study's files that are not Unicode, such as `"shift_jis"`. Without it, it is guessed."""
    stored_site: File | None = None
    """A site folder, such as a results folder's `site/`. Its stops, matrices and trains replace roads and a feed."""

    station: Station
    area: Area
    stops: Stops = Field(default_factory=Stops)
    depot: Depot | None = None
    roads: Roads = Field(default_factory=Roads)
    traffic: Traffic | None = None
    timetable: Timetable = Field(default_factory=Timetable)
    service: Service = Field(default_factory=Service)
    demand: Demand = Field(default_factory=Demand)
    energy: Energy
    finance: Finance = Field(default_factory=Finance)
    gasoline_vehicles: Annotated[tuple[GasolineVehicle, ...], Field(min_length=1), AsList]
    electric_vehicles: Annotated[tuple[ElectricVehicle, ...], Field(min_length=1), AsList]
    charger_types: Annotated[tuple[ChargerType, ...], AsList] = ()
    charging_sites: Annotated[tuple[ChargingSite, ...], AsList] = Field(
        default_factory=lambda: (ChargingSite(id="station", at="station"),)
    )
    """Without any, the station is the only charging site, with the defaults below."""
    drivers: Drivers | None = None
    taxi: Taxi | None = None
    targets: Targets = Field(default_factory=Targets)
    transition: Transition | None = None
    stress: Stress = Field(default_factory=Stress)
    sweeps: Annotated[tuple[Sweep, ...], AsList] = ()
    search: Search = Field(default_factory=Search)
    report: Report = Field(default_factory=Report)
    downloads: Downloads = Field(default_factory=Downloads)
    limits: Limits = Field(default_factory=Limits)

    _origins: Origins = PrivateAttr(default_factory=Origins)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any], file: Path | None = None) -> Self:
        """Check nested settings, whose paths are relative to `file`, and raise `InputError` for any mistake."""
        return cls._checked(settings, Origins(file))

    @classmethod
    def _checked(cls, settings: Mapping[str, Any], origins: Origins) -> Self:
        folder = origins.file.parent if origins.file else Path()
        try:
            study = cls.model_validate(dict(settings), context={"folder": folder})
        except ValidationError as error:
            mistakes = explain(error, cls, settings, "").split("\n")
            raise InputError("\n".join(map(origins.locate, mistakes))) from None
        study._origins = origins
        return study

    @property
    def file(self) -> Path | None:
        """The file that the study was read from."""
        return self._origins.file

    @property
    def extended_files(self) -> tuple[Path, ...]:
        """The files that the study's own file extends, from the nearest to the farthest."""
        return self._origins.extended

    @property
    def vehicles(self) -> tuple[GasolineVehicle | ElectricVehicle, ...]:
        """All the types of vehicle, gasoline first."""
        return (*self.gasoline_vehicles, *self.electric_vehicles)

    def where(self, setting: str) -> str:
        """Return the file that gives `setting`, and that dotted name, as the start of an error message."""
        return f"{self._origins.file_of(setting) or 'The study'}: {setting}"

    def with_settings(self, changes: Mapping[str, Any]) -> Self:
        """Return a checked copy with some settings replaced.

        `changes` gives each new value by the setting's dotted name, as in `{"demand.days": 2}`.
        Paths are relative to the study's file. `None` unsets a setting that is optional.
        """
        settings = self.model_dump()
        for setting, value in changes.items():
            try:
                replace_setting(settings, setting, value)
            except ValueError as error:
                raise InputError(f"{self.where(setting)}: {error}") from None
        return self._checked(settings, self._origins.after_changing(changes))

    def with_number(self, setting: str, number: float, *, scale: bool = False) -> Self:
        """Return a checked copy with one numeric setting changed, and without sweeps.

        Parameters
        ----------
        setting
            A dotted name as in a sweep, such as "electric_vehicles.*.daily_cost", where `*` is every id.
        number
            The setting's new value.
        scale
            Whether to multiply the present value by `number` instead.
        """
        settings = self.model_dump() | {"sweeps": ()}
        try:
            change_number(settings, setting, number, scale=scale)
        except ValueError as error:
            raise InputError(f"{self.where('sweep of ' + setting)}: {error}") from None
        return self._checked(settings, self._origins.after_changing([setting]))

    def swept(self, sweep: Sweep) -> list[tuple[float, Self]]:
        """Return each value or factor of `sweep`, such as one of `sweeps`, paired with the study that it gives."""
        scale = bool(sweep.factors)
        return [(step, self.with_number(sweep.setting, step, scale=scale)) for step in sweep.factors or sweep.values]

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        _require_distinct("vehicle types", (vehicle.id for vehicle in self.vehicles))
        for name in ("charger_types", "charging_sites"):
            _require_distinct(name, (entry.id for entry in getattr(self, name)))
        chargers = [charger.id for charger in self.charger_types]
        for site in self.charging_sites:
            _require_known(f"charging_sites.{site.id}.charger_types", site.charger_types, chargers)
        return self

    @model_validator(mode="after")
    def _check_timetable(self) -> Self:
        timetable = self.timetable
        if not (self.stored_site or timetable.gtfs or timetable.dataset or timetable.csv_file):
            raise ValueError("timetable: there are no trains. Give gtfs, dataset or csv_file under [timetable].")
        if timetable.csv_file and self.station.lat is None:
            raise ValueError("station: a timetable CSV does not say where the station is. Give lat and lon.")
        return self

    @model_validator(mode="after")
    def _check_taxi(self) -> Self:
        if self.taxi and self.search.preset == "paper":
            raise ValueError("taxi: the paper's annealing knows no taxis. Remove [taxi], or use the default preset.")
        return self

    @model_validator(mode="after")
    def _check_charging(self) -> Self:
        if self.search.preset == "paper" and (rules := list(later_charging_rules(self.energy, self.electric_vehicles))):
            raise ValueError(
                f"search.preset: the paper's annealing does not know {', '.join(rules)}. "
                f"Remove {'them' if rules[1:] else 'it'}, or use the default preset."
            )
        return self

    @model_validator(mode="after")
    def _check_drivers(self) -> Self:
        if self.drivers and (self.search.preset == "paper" or not self.search.one_fleet):
            raise ValueError(
                "drivers: the paper's procedure and its annealing know no rosters. Remove [drivers], or use the "
                "default preset with search.one_fleet = true."
            )
        if self.drivers and self.service.max_route_min is not None:
            raise ValueError(
                "drivers: the roster says how long a bus is out, and so does service.max_route_min. Remove that, and "
                "set drivers.longest_shift_hours."
            )
        return self

    @model_validator(mode="after")
    def _check_transition(self) -> Self:
        if (transition := self.transition) is None:
            return self
        types = {name: getattr(self, name) for name in ("gasoline_vehicles", "electric_vehicles", "charger_types")}
        others = {f"charging_sites.{site.id}": site.life_years for site in self.charging_sites}
        others |= {f"{bus.id}'s overnight_charger": bus.overnight_charger.life_years for bus in self.electric_vehicles}
        check_prices(types, others | {"energy.grid_connection_life_years": self.energy.grid_connection_life_years})
        check_owned_vehicles(transition, self.vehicles)
        check_owned_chargers(transition, self.charger_types, self.charging_sites)
        if not self.search.one_fleet:
            raise ValueError("transition: it needs one fleet for all of a year's days. Set search.one_fleet = true.")
        if self.demand.bookings_file and transition.trends.demand_percent:
            raise ValueError(
                "transition.trends.demand_percent: real bookings cannot grow or shrink. Remove the trend, or draw the "
                "days in place of demand.bookings_file."
            )
        if swept := [sweep.setting for sweep in self.sweeps if sweep.setting.startswith("transition.")]:
            raise ValueError(f"sweeps: they plan the first year alone, so {swept[0]} changes nothing. Remove it.")
        if clean := [kind.id for kind in self.gasoline_vehicles if not kind.co2_kg_per_km]:
            raise ValueError(f"transition: its cuts need a baseline that emits CO2. Give {clean[0]} a co2_kg_per_km.")
        return self

    @model_validator(mode="after")
    def _work_out_daily_costs(self) -> Self:
        days = self.targets.operating_days_per_year
        for name in ("gasoline_vehicles", "electric_vehicles", "charger_types", "charging_sites"):
            vars(self)[name] = tuple(with_daily_costs(entry, self.finance, days) for entry in getattr(self, name))
        return self

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        sizes = [
            ("demand.requests_per_day", self.demand.requests_per_day, "requests_per_day"),
            ("demand.days", self.demand.days, "days"),
            ("targets.fresh_days", self.targets.fresh_days, "days"),
        ]
        sizes += [(f"sweeps: the steps of {s.setting}", len(s.values or s.factors), "sweep_steps") for s in self.sweeps]
        for section in ("gasoline_vehicles", "electric_vehicles"):
            sizes += [(f"{section}.{kind.id}.owned", kind.owned, "vehicles") for kind in getattr(self, section)]
        if self.transition:
            owned = sum(group.count for group in self.transition.owned_vehicles)
            sizes.append(("transition.owned_vehicles", owned, "vehicles"))
        for setting, size, limit in sizes:
            if size > (most := getattr(self.limits, limit)):
                raise ValueError(
                    f"{setting}: {size:,} is past the limit of {most:,}. Lower it, or raise limits.{limit}."
                )
        return self


def _require_distinct(what: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{count} {what} have the id {name!r}. Give each its own.")


def _require_known(setting: str, ids: Sequence[str] | None, known: Sequence[str]) -> None:
    for name in ids or ():
        if name not in known:
            remedy = suggestion(name, known) or f"The study has {', '.join(known) or 'none'}."
            raise ValueError(f"{setting}: there is no type {name!r}. {remedy}")
