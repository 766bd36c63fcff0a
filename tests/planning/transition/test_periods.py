from itertools import product

import pytest

from drfs_geo.planning.transition.candidates import fleets_between
from drfs_geo.planning.transition.periods import grid_in, periods_of, requests_in
from tests.planning.priced import priced_study


@pytest.mark.parametrize(("demand", "grid"), list(product((-4, 0, 3), (-15, 0, 20))))
def test_years_are_rounded_to_the_safe_side_and_not_far(demand, grid):
    targets = [{"year": 2030, "co2_cut_percent": 10}, {"year": 2036, "co2_cut_percent": 80}]
    trends = {"demand_percent": demand, "grid_co2_percent": grid}
    settings = {"first_year": 2030, "last_year": 2041, "targets": targets, "trends": trends}
    study = priced_study(transition=settings, demand__requests_per_day=200)
    transition = study.transition
    periods = periods_of(study, transition)
    assert [year for period in periods for year in period.years] == list(transition.years)
    assert periods[0].conditions == (200, 0.02)
    for period in periods:
        requests, grid_co2 = period.conditions
        for year in period.years:
            assert period.cut == transition.cut_in(year)
            assert 1 - 1e-9 <= requests / requests_in(study, transition, year) <= 1.06
            assert 0 <= 0.5 * (grid_co2 - grid_in(study, transition, year)) <= 0.05 * (1 - period.cut) * 0.23 + 1e-9
    if not demand and not grid:
        assert len(periods) == 2


def test_fleets_between_two_change_a_bus_at_a_time():
    assert fleets_between((3, 0), (1, 2)) == [(1, 2), (2, 1), (3, 0)]
    assert len(fleets_between((30, 10, 0, 0), (0, 0, 30, 15))) == 40
