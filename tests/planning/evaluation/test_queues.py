import pytest

from drfs_geo.demand.model import Day, Trip
from drfs_geo.planning.evaluation.instances import day_instance
from drfs_geo.routing.solver import solve
from tests.planning.helpers import small_site, small_study

NEAR = 12  # 4 km and 4.8 minutes from the station


def buses(trips, **changes):
    study = small_study(gasoline_vehicles__gas__seats=12, electric_vehicles__ev__max_count=0, **changes)
    plan = solve(day_instance(study, small_site(), Day("day", 1, tuple(trips))), iterations=2000)
    assert not plan.unserved
    return len(plan.routes)


@pytest.mark.parametrize("to_train", [True, False])
@pytest.mark.parametrize(
    "changes",
    [{}, {"service__detour_factor": 1}, {"service__alighting_min": 0.7}, {"service__window_min": 1}],
    ids=str,
)
def test_single_riders_of_one_train_and_stop_share_a_bus_like_a_party(to_train, changes):
    assert buses([Trip(NEAR, to_train, 600, 1)] * 12, **changes) == 1


def test_the_papers_rule_counts_the_queue_as_riding():
    assert buses([Trip(NEAR, False, 600, 1)] * 12, service__allow_for_queues=False) > 1


def test_only_those_who_could_be_in_the_way_lengthen_a_limit():
    trips = (
        Trip(NEAR, False, 600, 6),  # Of its three fellows, only the two single riders fit beside it.
        Trip(1, False, 600, 1),
        Trip(2, False, 600, 1),
        Trip(3, False, 600, 4),
        Trip(NEAR, False, 660, 1),  # Another train.
        Trip(NEAR, True, 600, 1),  # The other way, and nobody else boards at its stop.
        Trip(1, True, 600, 1),
    )
    requests = day_instance(small_study(), small_site(), Day("day", 1, trips)).requests
    assert [requests[n].max_ride_min for n in (0, 4, 5)] == pytest.approx([7.2 + 1, 7.2, 7.2])
    assert requests[0].pickup.latest_min - requests[0].pickup.earliest_min == 10


def test_a_type_that_may_not_run_changes_no_riders_limits():
    van = {"id": "gas", "seats": 8, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
    crowd = Day("day", 1, (Trip(NEAR, False, 600, 1),) * 30)

    def requests(*others):
        return tuple(day_instance(small_study(gasoline_vehicles=[van, *others]), small_site(), crowd).requests)

    coach = van | {"id": "coach", "seats": 50}
    assert requests(coach | {"max_count": 0}) == requests() != requests(coach)
