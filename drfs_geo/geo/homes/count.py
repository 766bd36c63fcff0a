"""From an OpenStreetMap file to the homes at each stop."""

from collections.abc import Sequence
from pathlib import Path

import shapely

from drfs_geo.errors import InputError
from drfs_geo.geo.area import ServiceArea
from drfs_geo.geo.homes.estimate import dwellings
from drfs_geo.geo.homes.model import Coverage, Homes
from drfs_geo.geo.homes.osm import read_settlement
from drfs_geo.geo.homes.walks import Walks, walk_limits_m
from drfs_geo.geo.site import Place
from drfs_geo.geo.trains.feed import file_sha256
from drfs_geo.study import Study


def count_homes(study: Study, area: ServiceArea, stops: Sequence[Place], path: Path) -> tuple[Homes, Coverage | None]:
    """Return the weight of each stop, and the share of homes within a walk if the file tells where they are."""
    try:
        found = dwellings(read_settlement(path, area.near), area)
    except shapely.errors.GEOSException as error:
        raise InputError(f"{path}: an outline is too tangled to measure ({error}). Try a newer extract.") from error
    if found.basis == "even":
        return even_homes(study, stops, found.account), None
    walks = Walks(study, area.projection, stops, found.points, found.amounts)
    homes = Homes(found.basis, found.account, *walk_limits_m(study), file_sha256(path), walks.weights())
    if not any(homes.weights.values()):
        account = f"No home is within {study.stops.max_walk_m:,.0f} m of a stop and beyond a walk to the station."
        homes = even_homes(study, stops, account)
    return homes, walks.coverage(found.basis)


def even_homes(study: Study, stops: Sequence[Place], account: str) -> Homes:
    """Return equal weights, for the reason in `account`."""
    return Homes("even", account, *walk_limits_m(study), weights={stop.id: 1.0 for stop in stops})
