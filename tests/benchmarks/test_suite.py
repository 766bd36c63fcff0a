from dataclasses import replace

import pytest

from benchmarks.optima import Proof, fingerprint, read_proofs, record_proof
from benchmarks.suite import ELECTRIC_24, GASOLINE, SUITE, draw_day
from drfs_geo.routing.formats import read_instance, write_instance


@pytest.mark.slow
def test_every_stored_proof_belongs_to_the_day_that_is_drawn_now():
    stored = {name: proof.fingerprint for name, proof in read_proofs().items()}
    drawn = {name: fingerprint(draw_day(name)) for name in SUITE if name != "gas2000"}
    assert stored == drawn, "Prove the changed days again: python benchmarks/bounds.py --write NAME"


def test_the_fingerprint_follows_whatever_decides_the_optimum():
    day = draw_day("mixed50")
    first, *others = day.requests
    changes = [
        {},
        {"distance_km": day.distance_km * 1.001},
        {"time_min": day.time_min.T},
        {"depot": 1},
        {"requests": (replace(first, max_ride_min=first.max_ride_min + 0.01), *others)},
        {"requests": (replace(first, dropoff=replace(first.dropoff, service_min=1)), *others)},
        {"vehicle_types": (GASOLINE, ELECTRIC_24)},
        {"chargers": ()},
        {"co2_cap_kg": None},
        {"max_charger_wait_min": 30},
    ]
    assert len({fingerprint(replace(day, **change)) for change in changes}) == len(changes)


def test_a_written_day_is_the_day_that_was_proved(tmp_path):
    write_instance(draw_day("mixed50"), tmp_path / "day.json")
    assert fingerprint(read_instance(tmp_path / "day.json")) == read_proofs()["mixed50"].fingerprint


def test_another_seed_draws_another_day_of_the_same_kind():
    day, other = draw_day("morning100"), draw_day("morning100", seed=100)
    assert day.requests != other.requests
    assert (len(other.requests), other.horizon_min) == (100, day.horizon_min)


def test_proofs_add_up_only_for_the_same_instance(tmp_path):
    path = tmp_path / "optima.csv"
    path.touch()
    record_proof("day", Proof("same", 9, 12), path)
    record_proof("day", Proof("same", 8, 10), path)
    assert read_proofs(path) == {"day": Proof("same", 9, 10)}
    with pytest.raises(ValueError, match="bound of 11 is wrong"):
        record_proof("day", Proof("same", 11, 11), path)
    record_proof("day", Proof("other", 5, 20), path)
    assert read_proofs(path) == {"day": Proof("other", 5, 20)}
