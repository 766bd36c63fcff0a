from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.planning.per_day.proposals import idle_places
from drfs_geo.routing.model import Route, ServiceVisit
from drfs_geo.routing.totals import plan_from_routes
from tests.planning.helpers import small_site, small_study

SITE = small_site()


def test_the_site_proposed_is_where_a_vehicle_waits():
    day = Day("day", 1, (Trip(7, False, 600, 1), Trip(7, True, 700, 1)))
    instance = day_instance(small_study(), SITE, day)
    calls = (("pickup", "r1", 602), ("dropoff", "r1", 612), ("pickup", "r2", 685), ("dropoff", "r2", 695))
    plan = plan_from_routes(instance, [Route("gas", 600, tuple(ServiceVisit(*call) for call in calls))])
    assert list(idle_places(SITE, [(1.0, instance, plan)], taken=[0])) == [7]
    assert list(idle_places(SITE, [(1.0, instance, plan)], taken=[7])) == []
