"""Decide where a site's homes come from: its road file, a download or a stored site. Say what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.download.http import Client
from drfs_geo.geo.download.sources import fetch_buildings
from drfs_geo.geo.homes.model import Coverage, Homes
from drfs_geo.geo.reuse import homes_misfit
from drfs_geo.geo.site import Place, Site
from drfs_geo.notices import Notice
from drfs_geo.study import Study

_FALLBACKS = {
    "land": "Requests are spread over the stops by residential land instead.",
    "even": "Requests are spread evenly over the stops instead.",
}
_BEST_FIRST = ("buildings", "land", "even")


@dataclass(frozen=True)
class People:
    """What a site gains by a count of homes."""

    homes: Homes | None = None
    coverage: Coverage | None = None
    notes: tuple[Notice, ...] = ()
    warnings: tuple[Notice, ...] = ()


def find_people(
    study: Study,
    area: ServiceArea,
    stops: Sequence[Place],
    stored: Site | None,
    client: Client,
    *,
    survey: bool,
    mapped_share: float,
) -> People:
    """Count homes if the demand follows them, or for a `survey` of a local file. A stored count is kept if it fits.

    `mapped_share` is the share of the area that the road file covers.
    """
    needed = study.demand.follows_homes
    misfit = homes_misfit(study, stored, area, stops) if stored else None
    kept = People(stored.homes, stored.coverage) if stored and not misfit else People()
    if kept.coverage and kept.coverage.basis == "layer":  # That of another study's file.
        kept = People(kept.homes)
    if not (needed or (survey and study.roads.file)):
        return _told(study, kept)
    if stored and not study.roads.file:
        if misfit:
            raise misfit
        return _told(study, kept)
    counted = _count(study, area, stops, client)
    if kept.homes and counted.homes and _rank(kept.homes) < _rank(counted.homes):
        return _told(study, kept, f"{counted.homes.account} The stored site's count is used: ")
    coverage = counted.coverage and replace(counted.coverage, mapped_share=mapped_share)
    return _told(study, People(counted.homes, coverage))


def _count(study: Study, area: ServiceArea, stops: Sequence[Place], client: Client) -> People:
    """Buildings are a large download of their own, and a study still runs without them."""
    from drfs_geo.geo.homes.count import count_homes, even_homes  # It loads osmium, which a stored site does without.

    try:
        path = study.roads.file or fetch_buildings(area.near, study.roads.overpass_url, client).path
        if client.announce:
            client.announce("Reading the buildings...")
        return People(*count_homes(study, area, stops, path))
    except InputError as error:
        return People(even_homes(study, stops, f"The buildings could not be read. {error}"))


def _rank(homes: Homes) -> int:
    return _BEST_FIRST.index(homes.basis)


def _told(study: Study, people: People, preface: str = "") -> People:
    if not (homes := people.homes):
        return people
    account = f"Homes: {preface}{homes.account}"
    notes, warnings = [Notice(account, "demand")], []
    if study.demand.follows_homes and homes.basis in _FALLBACKS:
        notes, warnings = [], [Notice(f"{account} {_FALLBACKS[homes.basis]}", "demand")]
    if people.coverage and not study.demand.weights_file:
        notes.append(Notice(f"Stops: {people.coverage.sentence}", "stops"))
    return People(homes, people.coverage, tuple(notes), tuple(warnings))
