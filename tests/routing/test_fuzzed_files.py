"""A damaged instance, plan or Cordeau file gives a result or an `InputError`."""

from pathlib import Path

import pytest

from drfs_geo.routing.formats import read_instance, read_plan
from tests.fuzzing import damaged, damaged_json, survives

DAY = Path(__file__).parents[1] / "released" / "1" / "results" / "days" / "cut-90" / "one-fleet"
CORDEAU = b"2 2 480 3 30\n0 0 0 0 0 0 1440\n1 3 4 3 2 0 1440\n2 3 0 3 -2 100 115\n3 0 0 0 0 0 600\n"


@pytest.mark.parametrize("damage", [damaged, damaged_json])
@pytest.mark.parametrize(("read", "name"), [(read_instance, "day-1.instance.json"), (read_plan, "day-1.plan.json")])
@pytest.mark.slow
def test_damaged_json(tmp_path, read, name, damage):
    survives(read, tmp_path / name, damage((DAY / name).read_bytes()))


def test_damaged_cordeau_files(tmp_path):
    survives(read_instance, tmp_path / "a2-1.txt", damaged(CORDEAU))
