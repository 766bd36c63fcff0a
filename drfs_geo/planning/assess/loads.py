"""A purchase's saved days as the grid sees them: each site's load, and whether the nights refill the buses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drfs_geo.notices import Notice
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.equipment import kind_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.results.money import LOAD_STEP_MIN, Overnight, SiteLoad
from drfs_geo.results.results import SolvedDay
from drfs_geo.results.schema import Installation, Outcome
from drfs_geo.routing.checker import TOLERANCE
from drfs_geo.routing.model import ChargeVisit, Instance, ParkVisit, Route, charging_kw
from drfs_geo.routing.totals import route_km, visit_place
from drfs_geo.study import ElectricVehicle, Study

_DAY_MIN = 24 * 60
_STEPS = _DAY_MIN // LOAD_STEP_MIN


class _Draw(NamedTuple):
    """Power flowing into one battery."""

    start_min: float
    duration_min: float
    power_kw: float

    @property
    def kwh(self) -> float:
        return self.power_kw * self.duration_min / 60


class _Night(NamedTuple):
    """A bus between its return and the same departure a day later. It needs `needed_kwh` to start as it did."""

    kind: str
    needed_kwh: float
    standing_min: float
    draw: _Draw


def site_loads(
    study: Study, purchase: Purchase, overnight_plugs: Sequence[Installation], days: Sequence[SolvedDay]
) -> tuple[SiteLoad, ...]:
    """Return the load of each site at which a purchase can charge."""
    depot, shares = grid.depot_site(study), np.array([day.probability for day in days])
    daytime = [_daytime_draws(day, [*purchase.layout.sites, *overnight_plugs]) for day in days]
    night_share = purchase.supply(study).night_share
    at_night = np.array(
        [_profile_kw(study, [night.draw for night in _nights(study, day, night_share)]) for day in days]
    )
    loads = []
    for site, peak_kw in purchase.peaks_kw(study).items():
        by_day = np.array([_profile_kw(study, draws[site]) for draws in daytime])
        by_night, rules = at_night * (site == depot), grid.site_rules(study, site)
        load = SiteLoad(
            site=site,
            is_depot=site == depot,
            mean_kw=(shares @ (by_day + by_night)).round(3).tolist(),
            highest_kw=(by_day + by_night).max(axis=0).round(3).tolist(),
            billed_peak_kw=peak_kw,
            daytime_kwh=(shares @ by_day).sum() * LOAD_STEP_MIN / 60,
            overnight_kwh=(shares @ by_night).sum() * LOAD_STEP_MIN / 60,
            grid_limit_kw=rules.grid_limit_kw if rules else None,
        )
        loads.append(load)
    return tuple(loads)


def overnight_checks(study: Study, purchase: Purchase, days: Sequence[SolvedDay]) -> tuple[Overnight, ...]:
    """Return, for each electric type that drives, whether its nights are long enough."""
    by_kind: defaultdict[str, list[tuple[float, _Night]]] = defaultdict(list)
    share = purchase.supply(study).night_share
    for day in days:
        for night in _nights(study, day, share):
            by_kind[night.kind].append((day.probability, night))
    kinds = [kind for kind in study.electric_vehicles if kind.id in by_kind]
    return tuple(_overnight(study, kind, share, by_kind[kind.id]) for kind in kinds)


def _overnight(
    study: Study, kind: ElectricVehicle, night_share: float, nights: Sequence[tuple[float, _Night]]
) -> Overnight:
    missing_kwh = [night.needed_kwh - night.draw.kwh for _, night in nights]
    short_kwh = [kwh for kwh in missing_kwh if kwh > TOLERANCE]
    return Overnight(
        vehicle_type=kind.id,
        power_kw=night_share * grid.overnight_kw(study, kind),
        is_power_assumed=kind.overnight_charger.power_kw is None,
        start_kwh=grid.start_kwh(study, kind, night_share),
        wanted_kwh=grid.level_kwh(kind, kind.initial_charge_percent),
        nights=len(nights),
        nights_short=len(short_kwh),
        most_missing_kwh=max(short_kwh, default=0.0),
        least_slack_min=min(night.standing_min - night.draw.duration_min for _, night in nights),
        carried_over_kwh=sum(share * max(0.0, -night.needed_kwh) for share, night in nights),
    )


def charging_notices(study: Study, purchases: Sequence[Outcome]) -> Iterator[Notice]:
    """Warn of nights that cannot fill a battery, and of a depot that must share out its power."""
    for kind in study.electric_vehicles:
        start_kwh, wanted_kwh = grid.start_kwh(study, kind), grid.level_kwh(kind, kind.initial_charge_percent)
        if start_kwh < wanted_kwh - TOLERANCE:
            yield Notice(
                f"A night of {grid.night_hours(study):.3g} hours at {grid.overnight_kw(study, kind):.3g} kW cannot "
                f"refill an empty “{kind.id}”. Its days are therefore planned to start with {start_kwh:.0f} kWh in "
                f"place of {wanted_kwh:.0f}. Faster charging at night would let it go further."
            )
        checks = [check for found in purchases for check in found.overnight if check.vehicle_type == kind.id]
        worst = max(checks, key=lambda check: check.most_missing_kwh, default=None)
        if worst and worst.nights_short and not worst.is_power_assumed:
            yield Notice(
                f"On {worst.nights_short} of the {worst.nights} nights checked, a “{kind.id}” is not at the depot long "
                f"enough to refill, and lacks up to {worst.most_missing_kwh:.1f} kWh. Plan again with a night shorter "
                f"than {grid.night_hours(study):.3g} hours, or with a stronger overnight charger."
            )
    for load in {load.site: load for found in purchases for load in found.loads if _is_at_limit(load)}.values():
        yield Notice(
            f"The chargers at “{load.site}” could draw all of its grid limit of {load.grid_limit_kw:g} kW. They are "
            "planned to share that power, which takes load management."
        )


def _is_at_limit(load: SiteLoad) -> bool:
    return load.is_depot and load.grid_limit_kw is not None and load.billed_peak_kw >= load.grid_limit_kw - TOLERANCE


def _daytime_draws(day: SolvedDay, installations: Sequence[Installation]) -> defaultdict[str, list[_Draw]]:
    site_of = {plug: built.site for built in installations for plug in built.plug_ids}
    draws: defaultdict[str, list[_Draw]] = defaultdict(list)
    for route in day.plan.routes:
        for plug, draw in _charges(day.instance, route):
            draws[site_of[plug]].append(draw)
    return draws


def _charges(instance: Instance, route: Route) -> Iterator[tuple[str, _Draw]]:
    battery = instance.vehicle_type_by_id[route.vehicle_type].battery
    for visit in route.visits:
        if battery and isinstance(visit, ChargeVisit):
            plug = instance.charger_by_id[visit.charger]
            yield plug.id, _Draw(visit.start_min + plug.setup_min, visit.duration_min, charging_kw(battery, plug))


def _nights(study: Study, day: SolvedDay, night_share: float) -> Iterator[_Night]:
    """A bus starts to charge when the service ends, for the night's price, or sooner if it needs the time."""
    instance = day.instance
    powers_kw = {kind.id: night_share * grid.overnight_kw(study, kind) for kind in study.electric_vehicles}
    for route in day.plan.routes:
        if battery := instance.vehicle_type_by_id[route.vehicle_type].battery:
            kind, (leaves_min, back_min) = kind_of(instance, route.vehicle_type), _time_away(instance, route)
            charged_kwh = sum(draw.kwh for _, draw in _charges(instance, route))
            needed_kwh = route_km(instance, route) * battery.kwh_per_km - charged_kwh
            standing_min, power_kw = max(0.0, leaves_min + _DAY_MIN - back_min), powers_kw[kind]
            duration_min = min(standing_min, 60 * max(0.0, needed_kwh) / power_kw) if power_kw else 0.0
            start_min = max(back_min, min(study.service.end_min, leaves_min + _DAY_MIN - duration_min))
            yield _Night(kind, needed_kwh, standing_min, _Draw(start_min, duration_min, power_kw))


def _time_away(instance: Instance, route: Route) -> tuple[float, float]:
    """Return when a bus leaves its overnight charger and when it is back. Parks at either end are part of the night."""
    visits = [visit for visit in route.visits if not isinstance(visit, ParkVisit)]
    if not visits:
        return route.depart_min, route.depart_min
    parks = route.visits[: route.visits.index(visits[0])]
    leaves_min = max([route.depart_min, *(p.start_min + p.duration_min for p in parks if isinstance(p, ParkVisit))])
    if isinstance(last := visits[-1], ChargeVisit):
        stay_min = instance.charger_by_id[last.charger].setup_min + last.duration_min
    else:
        request = instance.request_by_id[last.request]
        stay_min = request.dropoff.service_min
    return leaves_min, last.start_min + stay_min + float(instance.time_min[visit_place(instance, last), instance.depot])


def _profile_kw(study: Study, draws: Sequence[_Draw]) -> NDArray[np.float64]:
    """Return the mean power from the grid in each step of the clock. What runs past midnight comes round again."""
    edges_min, kw_min = LOAD_STEP_MIN * np.arange(2 * _STEPS + 1), np.zeros(2 * _STEPS)
    for start_min, duration_min, power_kw in draws:
        kw_min += grid.from_grid(study, power_kw) * np.diff(np.clip(edges_min - start_min % _DAY_MIN, 0, duration_min))
    return (kw_min[:_STEPS] + kw_min[_STEPS:]) / LOAD_STEP_MIN
