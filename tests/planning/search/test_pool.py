from drfs_geo.demand.days import make_days
from drfs_geo.planning.per_day.cases import BoughtFleet, FreeFleet
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.search import open_pool
from drfs_geo.planning.search.trials import try_purchases
from tests.planning.helpers import small_site, small_study


def test_the_baselines_purchase_is_routed_again_only_under_a_cap_that_its_fixed_plan_passes():
    study, site = small_study(), small_site()
    with Runner(jobs=1) as runner:
        pool = open_pool(PlanningContext(study, site, runner), make_days(study, site).planning)
        pool.measure_against(BoughtFleet(pool.baseline, (9, 0)))
        try_purchases(pool, [(pool.baseline, 0)])
        before = runner.solves
        no_cut, small_cut = (BoughtFleet(FreeFleet(cut, ("ev",)), (9, 0)) for cut in (0.0, 0.01))

        try_purchases(pool, [(no_cut, 0)], tries=1)
        assert (runner.solves, pool.attempts((no_cut, 0))) == (before, 1)
        assert pool.best(no_cut, 0) is pool.best(pool.baseline, 0)

        try_purchases(pool, [(small_cut, 0)], tries=1)
        assert runner.solves == before + 1
