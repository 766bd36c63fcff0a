"""Write the report and every export from a study's results."""

from pathlib import Path

from drfs_geo.errors import InputError
from drfs_geo.files import write_atomically
from drfs_geo.planning.folder import publishing
from drfs_geo.planning.results import Results, load_results
from drfs_geo.planning.summary import Recommendation
from drfs_geo.report.answer import answer
from drfs_geo.report.basemap import Basemap
from drfs_geo.report.gis import layers, write_gis
from drfs_geo.report.page import Target, report_page
from drfs_geo.report.picture import draw_map
from drfs_geo.report.scene import Scene, target_scene
from drfs_geo.report.tables import write_tables
from drfs_geo.report.webmap import StudyMap, Tiles

REPORT = "report.html"


def write_report(results: Results | str | Path, into: str | Path | None = None) -> Path:
    """Write `report.html`, `maps/`, `gis/` and `tables/`, and return the report's path.

    Parameters
    ----------
    results
        A study's results, or their folder. Nothing is solved again, and no road or timetable file is read.
    into
        Where to write. Without it, the files in the results' own folder are replaced, all or none.
    """
    if not isinstance(results, Results):
        results = load_results(results)
    if into is not None:
        _write(results, Path(into))
        return Path(into) / REPORT
    if results.folder is None:
        raise InputError("These results have no folder yet. Say where to write, as in write_report(results, 'out').")
    with publishing(results.folder, keep=True) as staging:
        _write(results, staging)
    return results.folder / REPORT


def _write(results: Results, folder: Path) -> None:
    basemap = Basemap(results.site)
    targets = [_write_maps(results, basemap, found, folder / "maps") for found in results.summary.recommendations]
    scenes = [target.scene for target in targets]
    write_tables(results, scenes, folder / "tables")
    write_gis(layers(results, basemap, scenes), folder / "gis")
    study_map = StudyMap(basemap, scenes or [Scene("site")], results.summary.title, Tiles.of(results.study))
    write_atomically(folder / REPORT, report_page(results, targets, study_map))


def _write_maps(results: Results, basemap: Basemap, found: Recommendation, folder: Path) -> Target:
    title, words, scene = results.summary.title, answer(results, found), target_scene(results, found)
    png, pdf = draw_map(basemap, scene, title, words)
    page = StudyMap(basemap, [scene], words.caption(title), Tiles.of(results.study)).page()
    for suffix, content in (("png", png), ("pdf", pdf), ("html", page)):
        write_atomically(folder / f"{scene.key}.{suffix}", content)
    return Target(found, words, scene, png)
