"""Each recommendation in plain words, with whatever a reader should know before trusting it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from drfs_geo.geo.site import STATION
from drfs_geo.report.capital import is_nothing_up_front, owned_plugs
from drfs_geo.report.headlines import daily, on_fresh_days, up_front
from drfs_geo.report.mean_day import basis, mean_day
from drfs_geo.report.roster import staff_words
from drfs_geo.report.words import Money, about, count, cut_label, listing, percent, percent_served
from drfs_geo.results.results import Results
from drfs_geo.results.schema import (
    Installation,
    Layout,
    Outcome,
    Recommendation,
    StressTest,
    Summary,
    Validation,
)
from drfs_geo.results.sentences import purchase_proof, shortfall
from drfs_geo.routing.model import ChargeVisit
from drfs_geo.text import fold, format_gap

_ROUNDING = 0.005
"""A cut that falls short by less than this still reads as its target."""
_COPES = 0.95
"""A stress test that serves a smaller share of the requests is told with the answer."""


@dataclass(frozen=True)
class Answer:
    """Whole sentences. `cautions` is empty when the recommendation does all that was asked.

    `basis` names the days behind `cost`. `staff` is empty without drivers, and `fresh_cost` unless older results have
    fresh days that tell another story. `weak_spot` is empty if it copes with every stress test.
    """

    title: str
    buy: str
    build: str
    cost: str
    held: str
    bound: str
    cautions: tuple[str, ...]
    basis: str = ""
    staff: str = ""
    fresh_cost: str = ""
    weak_spot: str = ""

    def heading(self, study: str) -> str:
        return f"{study}. {self.title}. {self.buy} {self.build} {self.staff}".rstrip()


def answer(results: Results, found: Recommendation) -> Answer:
    summary, outcome = results.summary, found.one_fleet
    return Answer(
        title=target_title(found.co2_cut),
        buy=_buy(summary, outcome) + _spares(summary, outcome),
        build=_build(results, outcome),
        cost=_cost(summary, found) + _up_front(summary, outcome),
        held=_held(found.validation),
        bound=f"{_bound(outcome)} {purchase_proof(found)}".rstrip(),
        cautions=(*_partial_service(summary, found), *cut_by_refusals(found), *_shortfall(summary, found.validation)),
        basis=basis(summary),
        staff=staff_words(outcome.roster),
        fresh_cost=on_fresh_days(summary, found),
        weak_spot=weak_spot(summary, found),
    )


def cut_by_refusals(found: Recommendation) -> list[str]:
    """Say so if a purchase keeps within its caps only because requests may be left out."""
    if found.validation is None or found.validation.service_level_of != "requests":
        return []
    reached = found.validation.trial.co2_cut
    if reached is None or not _misses_cut(found, reached):
        return []
    return [f"Part of the cut comes from leaving requests out. For each request served, it is {percent(reached, 1)}."]


def weak_spot(summary: Summary, found: Recommendation) -> str:
    """Name each stress test that leaves out many requests or misses the cut: the worst first, and riders before CO₂."""
    tests = sorted(found.stress_tests, key=lambda test: (min(test.share_of_requests_served, _COPES), test.co2_cut or 0))
    spots = [(stress_words(summary, test), harm) for test in tests if (harm := _harm(found, test))]
    match [(name[0].lower() + name[1:], harm) for name, harm in spots]:
        case []:
            return ""
        case [(name, harm)]:
            return f"Its weak spot: {name}. It then {harm}."
        case several:
            return f"Its weak spots: {'; '.join(f'{name} (it then {harm})' for name, harm in several)}."


def _harm(found: Recommendation, test: StressTest) -> str:
    harms = []
    if test.share_of_requests_served < _COPES:
        harms.append(f"serves {percent_served(test.share_of_requests_served, 0)} of the requests")
    if (reached := test.co2_cut) is not None and _misses_cut(found, reached):
        if reached < -_ROUNDING:
            harms.append(f"emits {percent(-reached)} more than gasoline")
        elif reached <= _ROUNDING:
            harms.append("cuts no emissions")
        else:
            harms.append(f"cuts emissions by {percent(reached)}, not {cut_label(found.co2_cut)}")
    return listing(harms)


def _misses_cut(found: Recommendation, reached: float) -> bool:
    return reached < found.co2_cut - _ROUNDING


def target_title(co2_cut: float) -> str:
    return f"Cut CO₂ by {cut_label(co2_cut)}"


def fleet_words(summary: Summary, fleet: Mapping[str, float]) -> str:
    """Write a fleet as "3 electric 24-seat buses and 1 gasoline 24-seat bus", electric ones first."""
    kinds = {kind.name: ("electric" if kind.electric else "gasoline", kind.seats) for kind in summary.vehicles}
    parts = []
    for name in sorted((name for name in fleet if fleet[name] > 0), key=kinds.__getitem__):
        power, seats = kinds[name]
        alike = list(kinds.values()).count(kinds[name]) > 1
        buses = "bus" if fleet[name] == 1 else "buses"
        parts.append(f"{round(fleet[name], 1):g} {power} {seats}-seat {buses}" + (f" ({name})" if alike else ""))
    return listing(parts) or "no buses"


def layout_words(results: Results, layout: Layout) -> str:
    """Write a layout as "2 chargers of 125 kW at the station"."""
    return listing(_chargers(results, at, at.plugs) for at in layout.sites) or "no daytime chargers"


def stress_words(summary: Summary, test: StressTest) -> str:
    """Write what a stress test does, as in "Roads 15% slower"."""
    share = f"{100 * test.size:g}%"
    match test.stress:
        case "slower_roads":
            return f"Roads {share} slower"
        case "winter":
            return f"Winter, with {share} more energy for each km"
        case "more_demand":
            return f"{share} more requests"
        case "bus_out":
            spares = f", with {count(test.spares_used, 'spare')} standing in" if test.spares_used else ""
            return f"{fleet_words(summary, {str(test.vehicle_type): test.size})} off the road{spares}"
        case "charger_out":
            return f"{count(int(test.size), 'charger')} out of order"


def _chargers(results: Results, installation: Installation, plugs: int) -> str:
    return f"{count(plugs, 'charger')} of {installation.power_kw:g} kW at {_where(results, installation)}"


def _where(results: Results, installation: Installation) -> str:
    if installation.place == STATION and fold(installation.site) != "depot":
        return "the station"
    if installation.place == results.site.depot:
        return "the depot"
    place = results.site.places[installation.place]
    if place.is_car_park:
        return f"“{installation.site}” ({place.name})"
    return f"“{installation.site}”, by {place.name}" if place.kind == "stop" else installation.site


def _buy(summary: Summary, outcome: Outcome) -> str:
    if not outcome.fleet:
        return "Buy no buses, and send the riders by taxi."
    new = {name: owned - outcome.already_owned.get(name, 0) for name, owned in outcome.fleet.items()}
    if not any(outcome.already_owned.values()):
        return f"Buy {fleet_words(summary, new)}."
    return f"Buy {fleet_words(summary, new)}. Keep {fleet_words(summary, outcome.already_owned)} already owned."


def _spares(summary: Summary, outcome: Outcome) -> str:
    kept = Counter({at.name: int(at.count) for at in outcome.assets if at.part == "spare_vehicles" and at.owned})
    bought = Counter(outcome.spares) - kept
    return "".join(
        f" {verb} {fleet_words(summary, buses)}{owned} as {'a spare' if buses.total() == 1 else 'spares'}."
        for verb, buses, owned in (("Add", bought, ""), ("Keep", kept, " already owned"))
        if buses
    )


def _up_front(summary: Summary, outcome: Outcome) -> str:
    if (needed := outcome.up_front) is None:
        return ""
    if is_nothing_up_front(outcome):
        return " There is nothing to pay up front."
    amount = Money(summary.currency).short(up_front(summary).total(needed.net))
    return f" It takes {'at least ' * needed.is_partial}{amount} up front."


def _build(results: Results, outcome: Outcome) -> str:
    new, kept = [], []
    for at in outcome.layout.sites:
        owned = owned_plugs(outcome, at)
        if owned:
            kept.append(_chargers(results, at, owned))
        if owned < at.plugs:
            new.append(_chargers(results, at, at.plugs - owned))
    overnight = sum(int(asset.count) for asset in outcome.assets if asset.part == "depot_chargers" and asset.price)
    by_day, by_night = listing(new) or "no daytime chargers", f"{count(overnight, 'overnight charger')} at the depot"
    tops_up = _charges_at_overnight_plugs(results, outcome)
    if overnight:
        text = f"Build {by_day}, plus {by_night}." if new else f"Build {by_night}, and {by_day}."
    elif new or kept or tops_up:
        text = f"Build {by_day}."
    elif any(kind.electric and outcome.fleet.get(kind.name) for kind in results.summary.vehicles):
        text = "Build no daytime chargers: the buses charge overnight at the depot."
    else:
        text = "No chargers are needed."
    if kept:
        text += f" Keep {listing(kept)}, already owned."
    if tops_up:
        text += " Buses use their overnight chargers by day too."
    return text


def _charges_at_overnight_plugs(results: Results, outcome: Outcome) -> bool:
    plugs = {plug for at in outcome.overnight_plugs for plug in at.plug_ids}
    visits = (visit for day in results.days(outcome) for route in day.plan.routes for visit in route.visits)
    return any(isinstance(visit, ChargeVisit) and visit.charger in plugs for visit in visits)


def _cost(summary: Summary, found: Recommendation) -> str:
    money, day, cost = Money(summary.currency), daily(summary), mean_day(found.one_fleet).cost
    total, extra = money.short(day.total(cost)), day.difference(cost)
    avoided = f"avoids {about(found.annual_co2_avoided_t)} tonnes of CO₂ a year"
    if extra < 0:
        return (
            f"It costs less than gasoline alone: about {total} a day, which saves {money.short(-extra)}. It {avoided}."
        )
    return f"It costs about {total} a day, {money.versus(extra, 'gasoline alone')}, and {avoided}."


def _held(validation: Validation | None) -> str:
    if validation is None:
        return "It has not been tried on fresh days, so how often it holds is unknown."
    trial = validation.trial
    served = percent_served(trial.share_of_requests_served, 1, validation.service_level)
    if validation.service_level_of == "requests":
        text = f"Tried on {count(trial.days, 'fresh day')}, it served {served} of the requests within the target."
    else:
        text = f"Tried on fresh days, it served everyone within the target on {trial.days_held} of {trial.days}."
        text += f" In all it served {served} of their requests." if trial.share_of_requests_served < 1 else ""
    if trial.share_by_taxi:
        text += f" Taxis took {percent(trial.share_by_taxi, 1)} of the requests."
    return text


def _bound(outcome: Outcome) -> str:
    if not outcome.fleet:
        return "It has no bus routes to improve."
    bound, full_days = outcome.bound, sum(not day.unserved for day in outcome.days)
    if bound is None or not full_days:
        return "It is the cheapest plan found; there is no proof of how close it is to the best."
    given = "buses, chargers and shifts" if outcome.roster else "buses and chargers"
    if bound.optimal:
        return f"Proved: with these {given}, no routes are cheaper."
    days = "" if full_days == len(outcome.days) else " on the planning days that it serves in full"
    return f"Proved: with these {given}, better routes{days} save at most {format_gap(bound.gap)}."


def _partial_service(summary: Summary, found: Recommendation) -> list[str]:
    outcome = found.one_fleet
    # A study by requests accepts that some are left over, and after fresh days `_held` says how many.
    if summary.service_level_of == "requests" and found.validation:
        return []
    short = [day for day in outcome.days if day.unserved]
    if short:
        left_out = count(sum(day.unserved for day in short), "request")
        return [f"It leaves {left_out} unserved, on {len(short)} of the {count(len(outcome.days), 'planning day')}."]
    if outcome.share_of_days_covered < 1 - 1e-9:
        return [f"It meets the target on {percent(outcome.share_of_days_covered)} of the planning days."]
    return []


def _shortfall(summary: Summary, validation: Validation | None) -> list[str]:
    if validation is None or validation.meets_service_level:
        return []
    money = Money(summary.currency).about
    return [shortfall(validation, "This fleet", money, lambda name: fleet_words(summary, {name: 1}))]
