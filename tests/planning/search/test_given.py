"""A search keeps the parts of a purchase that are given, and chooses the rest."""

import pytest

from drfs_geo.planning.purchase.layouts import NO_CHARGERS, layout_of
from drfs_geo.planning.purchase.model import Given
from drfs_geo.planning.search.parameters import FULL
from tests.planning.helpers import booked_at, choosing, small_site, small_study

# A battery lasts for two of these trips, so it takes a plug or a second bus.
TRIPS = [(time, "to", "s1", 1) for time in ("07:00", "08:00", "10:00")]
FAST_PLUGS = layout_of(small_study(), small_site(), {"station": ("fast", 2)})
ONE_SHIFT, TWO_SHIFTS = (((360, 600),),), (((360, 540),), ((540, 720),))


def cheapest(tmp_path, *givens, **changes):
    """Return what one search for a full cut gives for each of some given parts in turn."""
    with choosing(small_study(**booked_at(tmp_path, [TRIPS]), **changes)) as chooser:
        search = chooser.search(chooser.baseline(), 1.0, FULL)
        return [search.cheapest(given) for given in givens]


@pytest.mark.parametrize(
    ("given", "fleet", "plugs"),
    [
        (Given(), (0, 1), 1),
        (Given(fleet=(0, 2)), (0, 2), 0),
        (Given(fleet=(3, 1)), (3, 1), 1),
        (Given(layout=NO_CHARGERS), (0, 2), 0),
        (Given(layout=FAST_PLUGS), (0, 1), 2),
        (Given((1, 4), FAST_PLUGS), (1, 4), 2),
    ],
)
def test_the_rest_is_the_cheapest_that_goes_with_a_given_fleet_or_layout(tmp_path, given, fleet, plugs):
    (found,) = cheapest(tmp_path, given)
    assert (found.fleet, found.layout.plugs) == (fleet, plugs)


def test_given_parts_that_cannot_meet_the_target_give_no_purchase(tmp_path):
    assert cheapest(tmp_path, Given(fleet=(2, 0)), Given((0, 1), NO_CHARGERS), Given(fleet=(0, 0))) == [None] * 3


def test_one_question_does_not_spoil_the_next(tmp_path):
    givens = [Given((0, 1), NO_CHARGERS), Given(layout=FAST_PLUGS), Given(), Given(fleet=(0, 2))]
    assert cheapest(tmp_path, *givens) == cheapest(tmp_path, *givens[::-1])[::-1]


@pytest.mark.parametrize(
    ("given", "fleet", "plugs", "shifts"),
    [
        (Given(), (0, 1), 1, ONE_SHIFT),
        (Given(shifts=TWO_SHIFTS), (0, 1), 1, TWO_SHIFTS),
        (Given(layout=NO_CHARGERS, shifts=TWO_SHIFTS), (0, 2), 0, TWO_SHIFTS),
        (Given((0, 1), FAST_PLUGS), (0, 1), 2, ONE_SHIFT),
    ],
)
def test_shifts_may_be_given_or_left_to_the_search(tmp_path, given, fleet, plugs, shifts):
    (found,) = cheapest(tmp_path, given, drivers={"cost_per_hour": 20, "step_min": 60})
    assert (found.fleet, found.layout.plugs, found.shifts) == (fleet, plugs, shifts)


def test_a_given_fleet_gets_a_roster_although_it_has_more_buses_than_the_day_needs(tmp_path):
    (found,) = cheapest(tmp_path, Given(fleet=(0, 4)), drivers={"cost_per_hour": 20, "step_min": 60})
    assert found is not None
    assert found.fleet == (0, 4)


def test_given_shifts_that_miss_a_train_give_no_purchase(tmp_path):
    assert cheapest(tmp_path, Given(shifts=TWO_SHIFTS[:1]), drivers={"cost_per_hour": 20, "step_min": 60}) == [None]
