"""The purchases from which a search starts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from drfs_geo.planning.cases import FreeFleet, GasolineBaseline, roster_in
from drfs_geo.planning.layouts import NO_CHARGERS
from drfs_geo.planning.purchase import Fleet, Purchase
from drfs_geo.planning.search.covering import covering_purchase
from drfs_geo.planning.search.layouts import LayoutSearch
from drfs_geo.planning.search.neighbours import Neighbourhood
from drfs_geo.planning.search.per_day import PerDaySearch, offers
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.results.schema import Layout

SEED_LAYOUTS = 3


def suggested(pool: SolutionPool, case: GasolineBaseline | FreeFleet) -> Purchase:
    """Return a fleet that covers the days' own, or where none serves enough of them, the most of each type in use."""
    if covered := covering_purchase(pool, case):
        return covered.purchase
    fleets = [pool.best_or_idle(case, day).fleet for day in pool.every_day]
    return Purchase(tuple(map(max, zip(*fleets, strict=True))), case.layout)


def seating_all(pool: SolutionPool, fleet: Fleet) -> Fleet:
    """Return a fleet with each type that is too small for some party replaced by the cheapest that is not.

    More hours in small buses never serve such a party, but only many races would show it.
    """
    kinds, party = pool.context.vehicles, max(trip.passengers for day in pool.days for trip in day.trips)
    seated = [0] * len(fleet)
    for own, count in enumerate(fleet):
        alike = (
            k for k, kind in enumerate(kinds) if bool(kind.battery) == bool(kinds[own].battery) and kind.count != 0
        )
        large = min((k for k in alike if kinds[k].seats >= party), key=lambda k: kinds[k].daily_cost, default=own)
        seated[own if kinds[own].seats >= party else large] += count
    return tuple(seated)


def likely_seeds(found: PerDaySearch, pool: SolutionPool, cut: float, built: Iterable[Layout]) -> list[Purchase]:
    """Return what the per-day fleets suggest. A cut that had no such search gets one in `pool`, on `built` layouts."""
    if not any(case.cut == cut for case in found.solved):
        wanted = {NO_CHARGERS, *built}
        layouts = [layout for layout in found.layouts if layout in wanted]
        for types in offers(pool.context.study):
            LayoutSearch(pool, FreeFleet(cut, types), layouts, brief=True).run()
        found = replace(found, pool=pool, layouts=layouts)
    cases = found.likeliest(cut)
    unplugged = [case for case in cases if case.layout == NO_CHARGERS and found.pool.full_plans(case)]
    return [suggested(found.pool, case) for case in (*cases[:SEED_LAYOUTS], *unplugged[:1])]


def safe_seeds(
    pool: SolutionPool, steps: Neighbourhood, cut: float, likeliest: Purchase, proven: Sequence[Purchase]
) -> list[Purchase]:
    """Return purchases on which to settle the drivers' hours, since their equipment should not be what fails.

    That is a proven one's, or else the likeliest fleet and its like without gasoline, on the dearest layout. They get
    the baseline's shifts, and longer ones too if the cut leaves too little CO2 for its taxis.
    """
    kinds = pool.context.vehicles
    electric = tuple(count * bool(kind.battery) for count, kind in zip(likeliest.fleet, kinds, strict=True))
    safe = [Purchase(other.fleet, other.layout) for other in proven]
    fleets = (likeliest.fleet, electric, seating_all(pool, likeliest.fleet), seating_all(pool, electric))
    safe = safe or [Purchase(fleet, steps.layouts[-1]) for fleet in fleets]
    km = pool.mean(sum(pool.best_or_idle(pool.baseline, day).km) for day in pool.every_day)
    taxis_kg = (1 - cut) * pool.mean_co2_kg(pool.baseline) - km * min(kind.co2_kg_per_km for kind in kinds)
    staffing, roster = steps.staffing, roster_in(pool.baseline)
    seeds = [*steps.resized_for(roster, safe)] if roster else []
    if staffing and staffing.allowed(taxis_kg) < staffing.allowed():
        seeds += [steps.staffed(purchase, taxis_kg) for purchase in safe]
    return seeds or safe
