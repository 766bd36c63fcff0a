import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from drfs_geo.errors import InputError
from drfs_geo.results.folder import check_folder, publishing, reading
from drfs_geo.results.results import load_results, save_results, study_of
from tests.planning.helpers import figures

OLD = {"summary.json": "old", "maps/a.png": "old", "days/cut-50/1.json": "old"}
NEW = {"summary.json": "new", "maps/a.png": "new", "days/cut-90/1.json": "new"}


class Killed(BaseException):
    pass


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, files, **options):
    with publishing(folder, **options) as staging:
        write(staging, files)


def contents(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith(".drfs-geo")}


def test_a_new_run_replaces_our_files_and_spares_all_others(tmp_path):
    theirs = {"notes.txt": "mine", "maps/mine.png": "mine"}
    write(tmp_path, theirs)
    for files in (OLD, NEW):
        check_folder(tmp_path)
        publish(tmp_path, files)
    assert contents(tmp_path) == NEW | theirs
    assert not (tmp_path / "days" / "cut-50").exists()
    publish(tmp_path, {"maps/a.png": "again"}, keep=True)
    assert contents(tmp_path) == NEW | theirs | {"maps/a.png": "again"}


@pytest.mark.parametrize("name", ["report.html", "summary.json", "site/stops.csv", "site"])
def test_someone_elses_file_in_our_way_is_refused_at_once(name, tmp_path):
    write(tmp_path, {name: "mine"})
    with pytest.raises(InputError, match="not written by a drfs-geo run"):
        check_folder(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name.split("/")[0]]


def test_a_clash_that_shows_late_changes_nothing(tmp_path):
    publish(tmp_path, OLD)
    write(tmp_path, {"days/cut-90/1.json": "mine"})
    with pytest.raises(InputError, match=r"1\.json was not written"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD | {"days/cut-90/1.json": "mine"}


def test_a_file_cannot_take_results(tmp_path):
    write(tmp_path, {"file": ""})
    with pytest.raises(InputError, match="is a file"):
        check_folder(tmp_path / "file" / "results")


@pytest.mark.parametrize("moves", range(6))
def test_a_kill_at_any_step_leaves_the_old_results_or_the_new(moves, tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    left = iter(range(moves))

    def mortal(move):
        def wrapper(source, target):
            if next(left, None) is None:
                raise Killed
            return move(source, target)

        return wrapper

    with monkeypatch.context() as patch:
        for name in ("rename", "replace"):
            patch.setattr(Path, name, mortal(getattr(Path, name)))
        with pytest.raises(Killed):
            publish(tmp_path, NEW)
    with reading(tmp_path):
        assert contents(tmp_path) == (OLD if moves < 2 else NEW)


def test_runs_at_once_never_mix_their_files(tmp_path):
    def run(number):
        publish(tmp_path, {name: str(number) for name in (*OLD, f"days/{number}.json")})
        with reading(tmp_path):
            return contents(tmp_path)

    with ThreadPoolExecutor(4) as threads:
        seen = list(threads.map(run, range(8)))
    assert all(len(files) == 4 and len(set(files.values())) == 1 for files in seen)


def test_the_list_of_our_files_cannot_reach_outside_the_folder(tmp_path):
    write(tmp_path, {"outside.txt": "mine"})
    publish(tmp_path / "out", OLD)
    listing = {"format": "drfs-files/1", "files": [*OLD, "../outside.txt", str(tmp_path / "outside.txt")]}
    write(tmp_path, {"out/.drfs-geo/files.json": json.dumps(listing)})
    publish(tmp_path / "out", NEW)
    assert (tmp_path / "outside.txt").read_text() == "mine"


@pytest.fixture
def saved(full_results, tmp_path):
    with publishing(tmp_path) as staging:
        save_results(full_results, staging)
    return tmp_path


@pytest.mark.slow
def test_results_come_back_as_they_were_saved_even_without_the_hidden_folder(full_results, saved):
    shutil.rmtree(saved / ".drfs-geo")
    check_folder(saved)
    loaded = load_results(saved)
    assert figures(loaded) == figures(full_results)
    assert loaded.study["demand"]["days"] == 2
    assert loaded.to_dataframe()["cost"].min() == pytest.approx(loaded.recommendation(0.5).per_day.cost)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("summary.json", "drfs-summary/1", "drfs-summary/2", "Upgrade drfs-geo"),
        ("summary.json", '"title"', "title", "not valid JSON"),
        ("summary.json", '"baseline"', '"base"', "baseline: Field required"),
        ("days/baseline/day-1.plan.json", '"cost": ', '"cost": 1', "no longer fits its instance"),
    ],
)
@pytest.mark.slow
def test_a_damaged_or_newer_folder_gets_a_message(name, old, new, message, saved):
    (saved / name).write_bytes((saved / name).read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=message):
        load_results(saved)


def test_recorded_settings_are_typed_and_their_files_are_not_looked_up(full_study, full_results):
    assert study_of(full_results).targets == full_study.targets
    settings = dict(full_results.study) | {"demand": {"bookings_file": r"\\server\share\May.csv"}}
    provenance = full_results.summary.provenance.model_copy(update={"study": settings})
    moved = replace(full_results, summary=full_results.summary.model_copy(update={"provenance": provenance}))
    assert study_of(moved).demand.bookings_file.as_posix() == "//server/share/May.csv"
