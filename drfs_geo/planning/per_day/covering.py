"""The paper's way from per-day fleets to one fleet: buy what covers the days' own fleets."""

from itertools import product

from drfs_geo.planning.per_day.cases import Case
from drfs_geo.planning.per_day.pool import SolutionPool
from drfs_geo.planning.purchase.fleet import Fleet, is_within
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.service_level import Served


def covering_purchase(pool: SolutionPool, case: Case) -> Purchase | None:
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
    purchases = [Purchase(fleet, case.layout) for fleet in product(*counts) if is_enough(fleet)]
    return min(purchases, key=pool.context.fixed_cost, default=None)
