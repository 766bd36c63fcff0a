from drfs_geo.routing.batches import Budget


def test_batches_add_up_to_what_is_asked_for_until_the_budget_is_spent():
    budget, sizes = Budget(None, 1000), []

    def advance(iterations):
        sizes.append(iterations)
        return iterations

    for total in (700, 1000, 1000):
        budget.run_in_batches(advance, 700)
        assert sum(sizes) == budget.iterations_done == total


def test_a_search_that_stops_early_is_counted_only_for_what_it_ran():
    budget = Budget(None, 1000)
    budget.run_in_batches(lambda iterations: min(iterations, 37 - budget.iterations_done))
    assert budget.iterations_done == 37
