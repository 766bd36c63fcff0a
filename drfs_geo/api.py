"""The whole way through: a study in, a results folder out."""

import dataclasses
import os
import warnings
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drfs_geo.demand.days import check_demand, make_days
from drfs_geo.demand.weights.coverage import with_layer_coverage
from drfs_geo.errors import DataWarning
from drfs_geo.geo import build
from drfs_geo.geo.roads.graphml import read_graph
from drfs_geo.geo.site import STATION, Site
from drfs_geo.planning.purchase.layouts import Candidate, all_layouts, proposed_candidates
from drfs_geo.results.folder import check_folder, publishing, solves_folder
from drfs_geo.results.results import Results, save_results
from drfs_geo.study import Study, load_study
from drfs_geo.study.load import STUDY_FILE, bundled_folder, check_files
from drfs_geo.study.plausibility import implausible
from drfs_geo.text import user_path

if TYPE_CHECKING:
    import networkx as nx

StrPath = str | os.PathLike[str]


def results_folder(study: Study) -> Path:
    """Return where results go by default: beside the study, or for a bundled one under the current folder."""
    if study.file is None:
        return Path("results")
    is_main = study.file.name == STUDY_FILE
    if study.file.is_relative_to(bundled_folder()):
        return Path("results", study.file.parent.name + ("" if is_main else f"-{study.file.stem}"))
    return study.file.with_name("results" if is_main else f"{study.file.stem}-results")


def build_site(
    study: Study,
    *,
    graph: "nx.MultiDiGraph | None" = None,
    refresh: bool = False,
    announce: Callable[[str], None] | None = None,
    on_download: Callable[[str, int, int | None], None] | None = None,
) -> Site:
    """Return a study's stops, travel matrices and trains.

    Parameters
    ----------
    study
        It names the station, the area, and the roads and timetable to read or download.
    graph
        Your own roads from osmnx, projected or not and simplified or not, in place of the study's. They are filtered
        and timed like those of a road file, and the graph is not changed.
    refresh
        Download the roads and the feed again, and ignore the study's `stored_site`.
    announce
        Called with a message before each long step.
    on_download
        Called with a download's name, its bytes so far, and its size if that is known.
    """
    own = None
    if graph is not None:
        study, own = study.with_settings({"roads.mode": "roads"}), read_graph(graph)
    return make_site(study, graph=own, refresh=refresh, announce=announce, on_download=on_download)


def make_site(study: Study, *, refresh: bool, **options: Any) -> Site:
    """Do what `build_site` does, with any of the `options` of `geo.build.build_site`."""
    study = _without_stored_site(study) if refresh else study
    check_files(study)
    return with_layer_coverage(study, build.build_site(study, refresh=refresh, **options))


def run_study(
    study: Study | StrPath,
    out: StrPath | None = None,
    *,
    refresh: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    announce: Callable[[str], None] | None = None,
    on_progress: Callable[[str, float], None] | None = None,
    on_download: Callable[[str, int, int | None], None] | None = None,
) -> Results:
    """Do what `drfs-geo run` does: build the site, plan, and write the results folder with its report.

    Earlier results in `out` are replaced only once the new ones are whole, and a run that was cut short resumes.
    Suspect input raises a `DataWarning` as soon as it is known.

    Parameters
    ----------
    study
        A `Study`, or whatever `load_study` takes.
    out
        The results folder. By default it lies beside the study's file, or under `results/` for a bundled study.
    refresh
        Download the roads and the feed again, and ignore the study's `stored_site`.
    jobs, scheduler
        How many cores to use (all by default), or the address of a Dask scheduler. Neither changes the figures.
    announce
        Called with each note on the input, and with a message before each long step.
    on_progress
        Called, from other threads, with the stage and the share of the work done.
    on_download
        Called with a download's name, its bytes so far, and its size if that is known.
    """
    study = study if isinstance(study, Study) else load_study(study)
    study = _without_stored_site(study) if refresh else study
    folder = results_folder(study) if out is None else user_path(out)
    say = announce or (lambda _: None)
    check_folder(folder)
    _check_without_site(study)

    site = build_site(study, refresh=refresh, announce=announce, on_download=on_download)
    for note in site.notes:
        say(note)
    days = make_days(study, site)
    early = [*site.warnings, *implausible(study), *days.warnings]
    _warn(early)

    # These take seconds to load, for which a mistake above need not wait.
    from drfs_geo.planning.planner import plan_on_days
    from drfs_geo.report import write_report

    results = plan_on_days(study, site, days, jobs, scheduler, solves_folder(folder), build_site, on_progress, announce)
    _warn([warning for warning in results.summary.warnings if warning not in early])
    say("Writing the report, maps and tables.")
    with publishing(folder) as staging:
        save_results(results, staging)
        write_report(results, staging)
    return dataclasses.replace(results, folder=folder)


def _check_without_site(study: Study) -> None:
    """Find the mistakes that would otherwise show only after roads have been fetched and read."""
    check_files(study)
    check_demand(study)
    # The number of layouts does not depend on where the sites are.
    given = (rules for rules in study.charging_sites if rules.at != "proposed")
    named = [Candidate(name, STATION, rules) for rules in given for name in islice(rules.names(), study.limits.stops)]
    all_layouts(study, named + proposed_candidates(study, range(study.limits.stops)))


def _without_stored_site(study: Study) -> Study:
    return study.with_settings({"stored_site": None})


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=3)
