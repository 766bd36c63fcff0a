import subprocess
import sys

import pytest

from drfs_geo.errors import InputError, NoPlanError
from drfs_geo.planning.planner import plan_study
from drfs_geo.results.results import save_results
from tests.planning.helpers import figures, plan, small_site, small_study
from tests.planning.priced import priced_study


@pytest.mark.slow
def test_figures_do_not_depend_on_the_number_of_cores(full_study, full_results):
    shares = []
    alone = plan_study(full_study, small_site(), jobs=1, on_progress=lambda _stage, share: shares.append(share))
    assert figures(alone) == figures(full_results)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_saved_plans_pass_the_outside_checker(full_results, tmp_path, shared_data):
    save_results(full_results, tmp_path)
    instances = sorted(tmp_path.glob("days/**/*.instance.json"))
    assert len(instances) == 3 * 2 * 2
    for instance in instances:
        files = [instance, str(instance).replace(".instance.", ".plan.")]
        subprocess.run([sys.executable, "-S", shared_data / "routing" / "check_plan.py", *files], check=True)


def test_a_target_out_of_reach_is_listed_and_the_others_are_met():
    summary = plan(energy__grid_co2_kg_per_kwh=0.1, targets__co2_cuts_percent=[50, 95, 100]).summary
    assert [found.co2_cut for found in summary.recommendations] == [0.5]
    assert [target.co2_cut for target in summary.unmet] == [0.95, 1]
    assert "grid's CO2" in summary.unmet[0].reason


def test_no_target_within_reach_is_an_error_with_the_reason():
    with pytest.raises(NoPlanError, match=r"cut of 90%.*stay unserved.*smaller cut"):
        plan(electric_vehicles__ev__max_count=0)


def test_no_charger_types_is_a_valid_study():
    results = plan(charger_types=[], targets__co2_cuts_percent=[100])
    assert [row.layout.label for row in results.summary.layouts] == ["no chargers"]
    assert results.recommendation().one_fleet.fleet.keys() == {"ev"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits__layouts": 5}, "more than 5 layouts"),
        ({"demand__party_size_weights": [1] * 12}, "does not fit the 8 seats"),
        ({"sweeps": [{"setting": "stops.spacing_km", "values": [2]}]}, "moves the site"),
    ],
)
def test_mistakes_are_refused_before_any_solve(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plan_study(small_study(**changes), small_site(), cache=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"gasoline_vehicles__gas__owned": 10**9, "gasoline_vehicles__gas__max_count": 10**9},
            r"gasoline_vehicles\.gas\.owned: 1,000,000,000 is past the limit of 2,000.*limits\.vehicles",
        ),
        (
            {
                "transition": {
                    "first_year": 2030,
                    "last_year": 2031,
                    "owned_vehicles": [{"type": "gas", "count": 10**9, "age_years": 1}],
                }
            },
            r"transition\.owned_vehicles: 1,000,000,000 is past the limit of 2,000.*limits\.vehicles",
        ),
        (
            {"sweeps": [{"setting": "energy.fuel_price_per_litre", "values": list(range(1, 20_001))}]},
            r"fuel_price_per_litre: 20,000 is past the limit of 100.*limits\.sweep_steps",
        ),
    ],
    ids=["owned", "owned in a transition", "sweep"],
)
def test_absurd_sizes_are_refused_with_the_setting_and_its_limit(changes, message):
    with pytest.raises(InputError, match=message):
        priced_study(**changes)


def test_a_vast_limit_on_a_type_is_no_limit():
    limited, free = (plan(demand__requests_per_day=6, gasoline_vehicles__gas__max_count=most) for most in (10**9, None))
    assert limited.recommendation().one_fleet.cost == pytest.approx(free.recommendation().one_fleet.cost)
