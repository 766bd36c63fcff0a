"""Write the report and every export from a study's results."""

from collections.abc import Iterator
from pathlib import Path

from drfs_geo.errors import InputError
from drfs_geo.files import write_atomically
from drfs_geo.report.answer import answer
from drfs_geo.report.caveats import caveats
from drfs_geo.report.exports.gis import layers, write_gis
from drfs_geo.report.exports.tables import write_tables
from drfs_geo.report.maps.basemap import Basemap
from drfs_geo.report.maps.lettering import families_for
from drfs_geo.report.maps.picture import Caption, draw_map
from drfs_geo.report.maps.webmap import StudyMap, Tiles
from drfs_geo.report.page.document import Target, report_page
from drfs_geo.report.replay.scene import Scene, target_scene
from drfs_geo.results.folder import publishing
from drfs_geo.results.results import Results, load_results, study_of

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
    targets = list(_write_maps(results, basemap, folder / "maps"))
    scenes = [target.scene for target in targets]
    write_tables(results, scenes, folder / "tables")
    write_gis(layers(results, basemap, scenes), folder / "gis")
    study_map = StudyMap(basemap, scenes or [Scene("site")], results.summary.title, Tiles.of(study_of(results)))
    write_atomically(folder / REPORT, report_page(results, targets, study_map))


def _write_maps(results: Results, basemap: Basemap, folder: Path) -> Iterator[Target]:
    summary = results.summary
    answers = [answer(results, found) for found in summary.recommendations]
    said = caveats(results)
    captions = [
        Caption(summary.title, words, (*words.cautions, *said.doubts), said.guesses, said.note) for words in answers
    ]
    towns = results.site.landscape.towns
    families = families_for(" ".join([*(caption.text for caption in captions), *(town.name for town in towns)]))
    for found, caption in zip(summary.recommendations, captions, strict=True):
        scene = target_scene(results, found)
        png, pdf = draw_map(basemap, scene, caption, families)
        title = caption.answer.heading(summary.title)
        page = StudyMap(basemap, [scene], title, Tiles.of(study_of(results)), notice=said.for_maps).page()
        for suffix, content in (("png", png), ("pdf", pdf), ("html", page)):
            write_atomically(folder / f"{scene.key}.{suffix}", content)
        yield Target(found, caption.answer, scene, png)
