import errno
import gzip
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from dataclasses import replace

import pytest

from drfs_geo.errors import BrokenPlanError, InputError
from drfs_geo.planning.evaluation import cluster, runner, tasks
from drfs_geo.planning.planner import plan_study
from drfs_geo.routing import solver
from drfs_geo.routing.model import ParkVisit
from tests.planning.helpers import figures, small_site, small_study

STUDY, SITE = small_study(targets__fresh_days=2), small_site()


@pytest.fixture(scope="module")
def undisturbed():
    return plan_study(STUDY, SITE, jobs=1)


def failing_after(calls, function, error):
    left = iter(range(calls))

    def wrapper(*arguments, **options):
        if next(left, None) is None:
            raise error
        return function(*arguments, **options)

    return wrapper


@pytest.mark.parametrize(
    ("name", "error", "seen"),
    [
        ("run_task", KeyboardInterrupt(), KeyboardInterrupt),
        ("write_atomically", OSError(errno.ENOSPC, "No space left on device"), InputError),
    ],
)
@pytest.mark.slow
def test_a_run_that_was_cut_short_resumes_to_the_same_figures(name, error, seen, undisturbed, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runner, name, failing_after(9, getattr(runner, name), error))
        with pytest.raises(seen):
            plan_study(STUDY, SITE, jobs=2, cache=tmp_path)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("drfs-solve")]
    cut_off, emptied, *whole = sorted(tmp_path.iterdir())
    assert len(whole) >= 6  # Of nine solves, the last may have been stopped half way.
    cut_off.write_bytes(cut_off.read_bytes()[:100])
    emptied.write_bytes(b"")

    resumed = plan_study(STUDY, SITE, jobs=2, cache=tmp_path)
    assert resumed.summary.provenance.solves_reused == len(whole)
    assert figures(resumed) == figures(undisturbed)


@pytest.mark.slow
def test_a_changed_input_recomputes_only_what_it_touches(tmp_path):
    def new_solves(**changes):
        study = STUDY.with_settings({name.replace("__", "."): value for name, value in changes.items()})
        provenance = plan_study(study, SITE, cache=tmp_path).summary.provenance
        return provenance.solves - provenance.solves_reused, provenance.solves_reused

    first, _ = new_solves()
    assert new_solves(name="Renamed", currency="$", targets__operating_days_per_year=250) == (0, first)
    assert new_solves(targets__frontier_percent=[25])[1] == first
    # Only the solves of the gasoline baseline know nothing of electricity.
    new, reused = new_solves(energy__electricity_price_per_kwh=0.4)
    assert 4 <= reused < first / 2 < new
    assert new_solves(seed=1)[1] == 0


def test_a_result_is_filed_under_the_solvers_code_too(undisturbed):
    instance = next(iter(undisturbed.solved.values())).instance
    assert tasks.Task("anneal", instance).key != tasks.Task("anneal", instance, solver="older").key
    with pytest.raises(InputError, match="another version"):
        tasks.run_task(tasks.Task("anneal", instance, solver="older"))


def test_the_key_follows_every_part_of_the_requests_and_the_start(undisturbed):
    day = next(iter(undisturbed.solved.values()))
    instance, (route, *routes), (request, *requests) = day.instance, day.plan.routes, day.instance.requests
    visit, *visits = route.visits
    firsts = [replace(visit, start_min=visit.start_min + 1e-6), replace(visit, request="other"), ParkVisit(0, 1)]
    changed = [replace(route, visits=(first, *visits)) for first in (*firsts, ParkVisit(0, 2))]
    changed += [route, replace(route, depart_min=-1.0), replace(route, vehicle_type="other")]
    starts = [None, replace(day.plan, routes=()), *(replace(day.plan, routes=(one, *routes)) for one in changed)]
    starts.append(replace(day.plan, by_taxi=(request.id,)))
    instances = [instance, replace(instance, requests=(replace(request, passengers=9), *requests))]
    keys = {tasks.Task("anneal", one, start).key for one in instances for start in starts}
    assert len(keys) == len(instances) * len(starts)
    assert tasks.Task("anneal", replace(instance, requests=(request, *requests)), day.plan).key in keys


@pytest.mark.parametrize("library", ["numba", "highspy"])
def test_the_key_of_a_saved_solve_has_the_libraries_versions(library, monkeypatch):
    usual, version = tasks.solver_fingerprint(), tasks.version
    monkeypatch.setattr(tasks, "version", lambda name: "0.1" if name == library else version(name))
    assert tasks.solver_fingerprint.__wrapped__() != usual


@pytest.mark.slow
def test_forgetting_old_plans_changes_no_figure(undisturbed, monkeypatch):
    monkeypatch.setattr(runner, "_REMEMBERED_REQUESTS", 0)
    assert figures(plan_study(STUDY, SITE, jobs=2)) == figures(undisturbed)


def test_a_broken_plan_is_neither_used_nor_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "_anneal", lambda *_: tasks.Plan((), cost=0, co2_kg=0))
    with pytest.raises(BrokenPlanError):
        plan_study(STUDY, SITE, cache=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_figures(undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        hub = stack.enter_context(
            distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback)
        )
        command = [sys.executable, "-m", "distributed.cli.dask_worker", hub.scheduler_address, "--nthreads=1"]
        command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        workers = [stack.enter_context(subprocess.Popen(command, cwd=tmp_path)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        with distributed.Client(hub, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        def kill_midway(_stage, share):
            if share > 0.2:
                workers[0].kill()

        results = plan_study(STUDY, SITE, scheduler=hub.scheduler_address, on_progress=kill_midway)
        assert workers[0].wait(10) < 0
    assert figures(results) == figures(undisturbed)


@pytest.mark.slow
def test_a_scheduler_that_is_not_there_gets_a_message(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            plan_study(STUDY, SITE, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize("address", ["nonsense://", "tcp://127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused_without_a_client(address, monkeypatch):
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", None)
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        plan_study(STUDY, SITE, scheduler=address)


@pytest.mark.parametrize("content", [b"null", b"[]", b"7", b'"plan"', b"{}", b'{"routes": null}'])
def test_a_saved_solve_that_is_valid_json_but_no_plan_is_solved_again(content, undisturbed, tmp_path):
    task = tasks.Task("anneal", next(iter(undisturbed.solved.values())).instance, iterations=100)

    def solved():
        with runner.Runner(jobs=1, cache=tmp_path) as solving:
            return solving.run([task])[0].cost, solving.reused

    cost, _ = solved()
    (saved,) = tmp_path.iterdir()
    saved.write_bytes(gzip.compress(content))
    assert [solved(), solved()] == [(cost, 0), (cost, 1)]
