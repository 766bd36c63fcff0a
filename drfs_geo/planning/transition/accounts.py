"""A chosen path, year by year, as the summary gives it."""

from collections import Counter
from collections.abc import Iterator

from drfs_geo.planning.purchase.fleet import counts_by_type
from drfs_geo.planning.transition import cash
from drfs_geo.planning.transition.periods import requests_in
from drfs_geo.planning.transition.problem import Key, Path, Problem
from drfs_geo.planning.transition.years import State
from drfs_geo.results.transition import Bought, Holding, Retired, TransitionYear
from drfs_geo.study import Study
from drfs_geo.study.transition import Transition


def years_of(
    study: Study, transition: Transition, problem: Problem[State], path: Path[State], baseline_kg: float
) -> Iterator[TransitionYear]:
    """Yield the accounts of each year."""
    electric, days = {kind.id for kind in study.electric_vehicles}, study.targets.operating_days_per_year
    for number, (year, option) in enumerate(zip(transition.years, path.options, strict=True)):
        state, held, bought = option.label, _held(path, number), tuple(_bought(problem, path, number))
        assert state is not None
        assert state.co2_kg_per_day is not None
        purchase, period = state.purchase, state.search.period
        fleet = Counter(counts_by_type(study, purchase.fleet))
        new = Counter({items.name: items.count for items in bought if items.part == "vehicles"})
        upkeep = sum(count * problem.terms[key].upkeep_per_year for key, count in held.items())
        requests, routed = requests_in(study, transition, year), float(period.conditions.requests_per_day)
        if study.demand.bookings_file:
            requests = routed = state.search.requests
        yield TransitionYear(
            year=year,
            target_cut=period.cut,
            co2_cut=round(1 - state.co2_kg_per_day / baseline_kg, 9) if baseline_kg else 0.0,
            co2_t=state.co2_kg_per_day * days / 1000,
            requests_per_day=requests,
            routed_requests_per_day=routed,
            fleet=+fleet,
            not_in_service=Counter({key.name: count for key, count in held.items() if key.is_vehicle}) - fleet,
            spares_needed=sum(option.spares.values()),
            paid_hours_per_day=purchase.paid_hours(study),
            held=tuple(Holding(**key._asdict(), count=count) for key, count in held.items()),
            plugs_in_use={built.site: built.plugs for built in purchase.layout.sites},
            bought=bought,
            retired=tuple(_retired(problem, path, number)),
            peak_kw=purchase.peaks_kw(study),
            zero_emission_share=sum(new[name] for name in electric) / new.total() if new else None,
            costs=state.costs.model_copy(update={"upkeep": float(upkeep)}),
            fresh=state.fresh,
        )


def values_at_the_ends(problem: Problem[State], path: Path[State]) -> tuple[float, float]:
    """Return what is left of the lives of all that is held, as the first year starts and as the last one ends."""
    tenures = path.tenures.items()
    return (
        sum(count * cash.value_left(problem, tenure, 0) for tenure, count in tenures if tenure.is_owned),
        sum(count * cash.proceeds(problem, tenure) for tenure, count in tenures if tenure.until == problem.years),
    )


def _held(path: Path[State], year: int) -> Counter[Key]:
    return Counter(tenure.key for tenure in Counter(path.tenures).elements() if tenure.covers(year))


def _bought(problem: Problem[State], path: Path[State], year: int) -> Iterator[Bought]:
    new = Counter(t.key for t in Counter(path.tenures).elements() if t.bought == year and not t.is_owned)
    for key, count in new.items():
        terms = problem.terms[key]
        factor = terms.price_factor(year)
        yield Bought(**key._asdict(), count=count, price=terms.price * factor, subsidy=terms.subsidy * factor)


def _retired(problem: Problem[State], path: Path[State], year: int) -> Iterator[Retired]:
    for tenure, count in path.tenures.items():
        if tenure.until == year:
            yield Retired(
                **tenure.key._asdict(),
                count=count,
                age_years=year - tenure.bought,
                proceeds=cash.proceeds(problem, tenure),
                early=cash.is_retired_early(problem, tenure),
            )
