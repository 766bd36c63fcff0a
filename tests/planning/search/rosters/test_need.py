"""The need for buses, on days whose answer is known."""

import pytest

from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.roster import assign_buses
from drfs_geo.planning.search.rosters.need import NEVER, measure_need
from tests.planning.helpers import booked_at, choosing, small_study

# Full parties from three corners for one train need a bus each.
DAY = [*(("08:00", "to", stop, 8) for stop in ("s1", "s5", "s24")), ("12:25", "from", "s12", 1)]
MORNING, NOON = ((420, 600),), ((600, 780),)


@pytest.fixture
def sample(tmp_path):
    with choosing(small_study(**booked_at(tmp_path, [DAY]))) as chooser:
        yield chooser.sample


def staffed(shifts, buses):
    return Purchase((buses, 0), roster=assign_buses(shifts, (buses, 0), (0, 1)))


def test_each_request_is_ranked_by_the_buses_that_it_takes_to_serve_it(sample):
    need = measure_need(sample.evaluator, sample.days, seats=8, cost_per_request=0)
    *morning, noon = need.leaves_min.argsort()
    assert (sorted(need.rank[morning]), need.rank[noon]) == ([1, 2, 3], 1)
    # It may be picked up from 12:27 to 12:37, and the trip takes ten minutes.
    assert (need.leaves_min[noon], need.returns_min[noon]) == pytest.approx((757, 757.1), abs=1)


def test_a_party_too_large_for_the_buses_is_no_need_for_more_of_them(sample):
    need = measure_need(sample.evaluator, sample.days, seats=4, cost_per_request=0)
    assert need.rank[need.leaves_min.argsort()].tolist() == [NEVER] * 3 + [1]


@pytest.mark.parametrize("shifts", [(MORNING,), (MORNING, MORNING, NOON), (MORNING, MORNING, MORNING, NOON), (NOON,)])
def test_the_need_foretells_how_many_some_shifts_leave_out(sample, shifts):
    need = measure_need(sample.evaluator, sample.days, seats=8, cost_per_request=0)
    (result,) = sample.evaluator.on_days(staffed(shifts, 3), sample.days, None)
    assert (need.spanning(shifts) < need.rank).sum() == result.unserved


def test_a_corrected_need_agrees_with_what_some_shifts_really_did(sample):
    wrong = measure_need(sample.evaluator, sample.days, seats=4, cost_per_request=0)
    shifts = (MORNING, MORNING)
    (result,) = sample.evaluator.on_days(staffed(shifts, 2), sample.days, None)
    need = wrong.corrected(shifts, {0: result})
    is_left = need.spanning(shifts) < need.rank
    assert {name for name, position in need.positions[0].items() if is_left[position]} == result.off_bus
    assert len(result.off_bus) == 2
