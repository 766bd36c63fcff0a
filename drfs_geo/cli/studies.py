"""The commands that work on a study or its results: `run`, `site` and `report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drfs_geo.cli import options
from drfs_geo.cli.terminal import Status, progress, say, short_path, tell
from drfs_geo.errors import InputError
from drfs_geo.text import user_path

if TYPE_CHECKING:
    from drfs_geo.geo.site import Site
    from drfs_geo.study import Study

_SITE_MAP = "map.html"

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A TOML file, a folder that holds study.toml, or 'bettembourg'.")
]
Gtfs = Annotated[str | None, typer.Option(metavar="FILE", help="Trains: a GTFS zip or folder, or a zip's web address.")]
Refresh = Annotated[bool, typer.Option("--refresh", help="Download today's roads and feed, and build the site anew.")]


def run(
    study: StudyName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. [default: results]")] = None,
    osm: options.Osm = None,
    gtfs: Gtfs = None,
    date: options.Date = None,
    refresh: Refresh = False,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="Seeds the search.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use. [default: all]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    effort: Annotated[float | None, typer.Option(metavar="X", help="Scales the iterations of each solve.")] = None,
    choosing_days: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The most days on which purchases race: 0 for a first look.")
    ] = None,
    fresh_days: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Unseen days on which to try each recommendation.")
    ] = None,
    certify: Annotated[bool, typer.Option("--certify", help="Spend longer on the lower bounds.")] = False,
    exhaustive: Annotated[bool, typer.Option("--exhaustive", help="Solve every charger layout.")] = False,
    preset: Annotated[options.Preset | None, typer.Option(help="'paper' runs the annealing as published.")] = None,
) -> None:
    """Run a study, and write its report.

    Options take the place of the study's own settings. A run that was cut short resumes.
    """
    changes = {
        "seed": seed,
        "search.effort": effort,
        "targets.choosing_days": choosing_days,
        "targets.fresh_days": fresh_days,
        "search.certify": certify or None,
        "search.exhaustive": exhaustive or None,
        "search.preset": preset and preset.value,
    }
    loaded = _load(study, osm, gtfs, date, refresh)
    with options.standing_for(
        loaded, {"search.effort": "--effort", "targets.fresh_days": "--fresh-days", "seed": "--seed"}
    ):
        loaded = loaded.with_settings({setting: value for setting, value in changes.items() if value is not None})

    from drfs_geo.api import results_folder, run_study

    folder = user_path(out) if out else results_folder(loaded)
    with progress() as meter:
        results = run_study(
            loaded,
            folder,
            refresh=refresh,
            jobs=jobs,
            scheduler=scheduler,
            announce=say,
            on_progress=meter.work,
            on_download=meter.download,
        )
    # This loads the report's libraries, for which a refusal need not wait.
    from drfs_geo.cli.recommendations import print_recommendations

    print_recommendations(results.summary)
    print(f"Report: {short_path(folder / 'report.html')}")
    if results.summary.unmet:
        raise typer.Exit(Status.NO_PLAN)


def site(
    study: StudyName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    osm: options.Osm = None,
    gtfs: Gtfs = None,
    date: options.Date = None,
    refresh: Refresh = False,
    with_roads: Annotated[
        bool, typer.Option("--with-roads", help="Keep the shapes of roads and land, for maps.")
    ] = False,
    times_only: Annotated[
        bool, typer.Option("--times-only", help="Leave out the trains' lines, headsigns and trip ids.")
    ] = False,
) -> None:
    """Save a study's stops, matrices and trains, with a map of them.

    A study that names the folder as its stored_site needs neither roads nor a feed.
    """
    from drfs_geo.api import make_site
    from drfs_geo.geo.site_files import save_site

    loaded, out = _load(study, osm, gtfs, date, refresh), user_path(out)
    options.check_writable(out / "site.json", "--out")
    data = [file for pattern in ("*.csv", "*.geojson", "*.npz", _SITE_MAP) for file in out.glob(pattern)]
    if data and not (out / "site.json").exists():
        raise InputError(f"--out: {out} is not a site, and holds data such as {data[0].name}. Choose a new folder.")
    with progress() as meter:
        built = make_site(loaded, refresh=refresh, announce=say, on_download=meter.download, survey=True)
    tell(built.notes, built.warnings)
    save_site(_with_times_only(built) if times_only else built, out, roads=with_roads)
    print(f"Site: {short_path(out)}")
    _write_site_map(loaded, built, out)
    if built.roads and not with_roads:
        say("The map shows what the folder holds. For roads, water and land too, add --with-roads.")
    print(f"Map: {short_path(out / _SITE_MAP)}")


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `run` wrote.")]) -> None:
    """Make the report and exports again, with no solving."""
    from drfs_geo.report import write_report

    print(f"Report: {short_path(write_report(user_path(folder)))}")


def _write_site_map(study: "Study", built: "Site", folder: Path) -> None:
    """Draw the site as it was saved, so that the page carries no shapes that the folder is meant to be free of.

    It does show who is left out, which is what the page is there to check.
    """
    from drfs_geo.demand.weights import stop_weights
    from drfs_geo.files import write_atomically
    from drfs_geo.geo.site_files import load_site
    from drfs_geo.report.maps.site_page import site_page
    from drfs_geo.report.maps.webmap import Tiles

    saved, weights = replace(load_site(folder), coverage=built.coverage), None
    if study.demand.weights_file or study.demand.follows_homes:
        try:
            weights = dict(zip(saved.stops, stop_weights(study, saved, say).tolist(), strict=True))
        except InputError as error:  # The site is sound without them.
            tell([], [f"The map shows no weights. {error}"])
    write_atomically(folder / _SITE_MAP, site_page(saved, Tiles.of(study), weights).page())


def _with_times_only(site: "Site") -> "Site":
    """Return the site with only the time and the event of each train, which is all that planning uses."""
    from drfs_geo.geo.site import Train

    return replace(site, trains=tuple(Train(train.time_s, train.event) for train in site.trains))


def _load(name: str, osm: Path | None, gtfs: str | None, date: str | None, refresh: bool) -> "Study":
    """Read a study, with the roads and trains of the command line in place of its own."""
    from drfs_geo.study import is_url, load_study

    study = load_study(name)
    changes: dict[str, Any] = {}
    if osm:
        changes |= {"roads.file": options.existing(osm, "--osm"), "roads.mode": "roads"}
    if gtfs:
        feed = gtfs if is_url(gtfs) else options.existing(gtfs, "--gtfs")
        changes |= {"timetable.gtfs": feed, "timetable.dataset": None, "timetable.csv_file": None}
        if feed != study.timetable.gtfs and not study.timetable.dataset:
            changes["timetable.credit"] = None
    if date:
        changes["timetable.date"] = options.read_date(date)
    elif refresh and study.stored_site and not isinstance(changes.get("timetable.gtfs", study.timetable.gtfs), Path):
        # The stored site's day is long past in today's feed.
        changes["timetable.date"] = None
    return study.with_settings(changes)
