import dataclasses
import json
import signal
import subprocess
import sys

import pytest

from drfs_geo import check, read_instance, read_plan, write_instance
from tests.cli.helpers import drfs_geo, refusal
from tests.routing.duty_day import DAY
from tests.routing.random_instances import random_instance


@pytest.fixture
def day(tmp_path):
    write_instance(random_instance(1, batteries=False, limits=False), tmp_path / "day.json")
    return tmp_path / "day.json"


@pytest.fixture
def plan(tmp_path):
    return tmp_path / "plans" / "plan.json"


def test_a_solved_plan_passes_the_check_and_a_changed_one_fails(day, plan):
    solved = drfs_geo("solve", day, "--out", plan, "--iterations", 500)
    assert solved.status == 0
    assert f"{read_plan(plan).cost:.2f}" in solved.out
    assert drfs_geo("check", day, plan).status == 0
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"cost": 1}))
    checked = drfs_geo("check", day, plan)
    assert checked.status == 1
    assert "cost" in checked.out


def test_a_warm_start_loses_nothing(day, plan):
    drfs_geo("solve", day, "--out", plan, "--iterations", 2000)
    cost = read_plan(plan).cost
    assert drfs_geo("solve", day, "--out", plan, "--start", plan, "--iterations", 0, "--seed", 5).status == 0
    assert read_plan(plan).cost <= cost + 1e-9


def test_the_milp_is_saved_for_other_solvers(day, plan, tmp_path):
    assert drfs_geo("solve", day, "--out", plan, "--iterations", 1, "--mps", tmp_path / "day.mps").status == 0
    assert "ENDATA" in (tmp_path / "day.mps").read_text()


def test_both_commands_count_taxi_trips(day, plan):
    write_instance(DAY, day)
    for result in (drfs_geo("solve", day, "--out", plan, "--iterations", 200), drfs_geo("check", day, plan)):
        assert result.status == 0
        assert "Served    3 of 3 requests\nBy taxi   1 of those" in result.out


def test_the_papers_methods_name_the_rules_that_they_lack_and_write_nothing(day, plan, tmp_path):
    write_instance(DAY, day)
    for option in (("--method", "milp"), ("--preset", "paper"), ("--mps", tmp_path / "day.mps")):
        assert "uses taxi, max_taxi_requests, off_duty" in refusal("solve", day, "--out", plan, *option)
    assert list(tmp_path.iterdir()) == [day]


def test_a_partial_plan_is_saved_with_status_1(day, plan):
    instance = read_instance(day)
    crowd = dataclasses.replace(instance.requests[0], passengers=500)
    write_instance(dataclasses.replace(instance, requests=(crowd, *instance.requests[1:])), day)
    ended = drfs_geo("solve", day, "--out", plan, "--iterations", 500)
    assert ended.status == 1
    assert f"{crowd.id}: impossible alone" in ended.out
    assert read_plan(plan).unserved == (crowd.id,)


def test_outputs_are_checked_before_the_search(day, plan):
    assert "would replace the instance" in refusal("solve", day, "--out", day)
    assert "is a folder" in refusal("solve", day, "--out", day.parent)
    assert "not a folder that you may write to" in refusal("solve", day, "--out", day / "plan.json")
    assert "above 0" in refusal("solve", day, "--out", plan, "--seconds", "nan")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_keeps_the_best_plan(day, plan):
    command = [sys.executable, "-m", "drfs_geo", "solve", day, "--out", plan, "--seconds", "100"]

    def hear_ctrl_c():  # A background job inherits SIGINT as ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c) as process:
        next(line for line in process.stderr if "Searching" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    assert check(read_instance(day), read_plan(plan)).ok


@pytest.mark.slow
def test_solve_loads_no_geographic_library(day, plan):
    command = [sys.executable, "-X", "importtime", "-m", "drfs_geo", "solve", day, "--out", plan, "--iterations", "1"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"pandas", "geopandas", "matplotlib", "folium", "highspy"}
