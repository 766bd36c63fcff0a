"""The paper's procedure buys a fleet that can drive enough of the days' own plans."""

from tests.planning.helpers import booked, plan, purchases

PAPER = {"search__one_fleet": False, "targets__service_level_percent": 75, "charger_types": []}


def test_a_day_whose_own_plan_takes_another_type_is_routed_with_the_fleet_that_is_bought(tmp_path):
    """Issue 22: such a day was shown with no bus, and with all its requests unserved."""
    van = {"id": "van", "seats": 8, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
    bus = {"id": "bus", "seats": 8, "daily_cost": 30, "battery_kwh": 30, "kwh_per_km": 0.5}
    small = {"seats": 3, "daily_cost": 15}
    results = plan(
        **booked(tmp_path, [[("s12", 7)]] * 3 + [[("s12", 2)]]),
        **PAPER,
        gasoline_vehicles=[van, van | small | {"id": "car"}],
        electric_vehicles=[bus, bus | small | {"id": "shuttle"}],
    )
    assert results.recommendation().per_day.days[3].fleet == {"shuttle": 1}
    for bought, name in zip(purchases(results), ("van", "bus"), strict=True):
        assert bought.fleet == {name: 1}
        assert [(day.fleet, day.unserved) for day in bought.days] == [({name: 1}, 0)] * 4


def test_a_day_that_is_too_busy_for_the_fleet_is_served_as_far_as_it_can_be(tmp_path):
    results = plan(**booked(tmp_path, [[("s1", 8)]] * 3 + [[("s1", 8), ("s24", 8)]]), **PAPER)
    for bought in purchases(results):
        assert [day.unserved for day in bought.days] == [0, 0, 0, 1]
