"""A few cases of the two benchmarks of the whole search, and the reason that a search gives for its end."""

from dataclasses import replace

import pytest

from benchmarks import brute_force, monotonic
from drfs_geo.planning.search.parameters import FULL
from drfs_geo.study import Study
from tests.planning.helpers import booked, choosing, plan, small_study


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 4, 5])
def test_a_tiny_study_gets_the_cheapest_of_all_purchases(seed):
    for comparison in brute_force.compare(seed):
        assert not comparison.is_miss, str(comparison)
        assert comparison.best != "nothing" or comparison.found == "nothing"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_more_freedom_costs_no_more(seed):
    assert [str(comparison) for comparison in monotonic.compare(seed) if comparison.is_miss] == []


def test_every_pair_of_the_benchmark_is_two_valid_studies_that_differ():
    for seed in range(monotonic.PAIRS):
        settings, change = monotonic.draw_pair(seed)
        strict = Study.from_settings(settings)
        assert strict.with_settings(change).model_dump() != strict.model_dump()
        assert (strict.drivers is not None) == (seed % 2 == 1)


def test_a_search_that_has_ruled_out_every_cheaper_purchase_says_so(tmp_path):
    summary = plan(**booked(tmp_path, [[("s1", 8), ("s24", 8)]])).summary
    for found in (summary.baseline, *summary.recommendations):
        assert (found.choice.ended_by, found.choice.limit_ended_race) == ("bounds", False)


def test_a_search_that_its_budget_ends_says_so(tmp_path):
    study = small_study(**booked(tmp_path, [[("s1", 8), ("s24", 8)]]))
    with choosing(study) as chooser:
        baseline = chooser.baseline()
        search = chooser.search(baseline, 0.0, replace(FULL, budget_requests=0))
        dear = replace(baseline.purchase, fleet=(4, 0))
        assert (search.cheapest(seeds=[dear]), search.ended_by(dear)) == (dear, "budget")
