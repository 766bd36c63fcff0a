"""The paper's way from per-day fleets to one fleet: buy what covers the days' own fleets."""

from itertools import product

from drfs_geo.planning.cases import BoughtFleet, FreeFleet, GasolineBaseline
from drfs_geo.planning.purchase import Fleet, Purchase, is_within
from drfs_geo.planning.search.pool import SolutionPool
from drfs_geo.planning.service_level import Served


def covering_purchase(pool: SolutionPool, case: GasolineBaseline | FreeFleet) -> BoughtFleet | None:
    """Return the cheapest fleet that can drive a case's very plans on enough of the days, if there is one."""
    plans = [pool.best_or_idle(case, day) for day in pool.every_day]
    services = [pool.service(case, day) for day in pool.every_day]

    def is_enough(fleet: Fleet) -> bool:
        return pool.meets_service_level(
            [
                service if is_within(pooled.fleet, fleet) else Served(service.requests, service.requests)
                for pooled, service in zip(plans, services, strict=True)
            ]
        )

    counts = [sorted(set(column)) for column in zip(*(pooled.fleet for pooled in plans), strict=True)]
    fleets, study = filter(is_enough, product(*counts)), pool.context.study
    cheapest = min(fleets, key=lambda fleet: Purchase(fleet, case.layout).cost_of_fleet(study), default=None)
    return None if cheapest is None else BoughtFleet(case, cheapest)
