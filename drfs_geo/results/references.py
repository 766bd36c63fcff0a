"""Check that what a summary refers to is there: its vehicle types, its places, its days and their plugs."""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from drfs_geo.results.schema import CandidateSite, Installation, Outcome, Summary, Sweep
from drfs_geo.routing.model import ChargeVisit, Plan

_FLEETS = ("fleet", "covering_fleet", "already_owned", "spares")


def broken_references(summary: Summary, place_count: int, plans: Mapping[str, Plan]) -> Iterator[str]:
    """Yield each fault, after its place in the summary. `plans` holds each day's plan by its path."""
    known = {kind.name for kind in summary.vehicles}
    for where, part in _parts(summary, ""):
        named = {name for key in _FLEETS for name, count in getattr(part, key, {}).items() if count}
        named.add(getattr(part, "vehicle_type", None))
        for name in sorted(named - known - {None}):
            yield f"{where}: {name!r} is not one of the summary's vehicles."
        if isinstance(part, CandidateSite | Installation) and not 0 <= part.place < place_count:
            yield f"{where}: the site has no place {part.place}."
        if isinstance(part, Outcome):
            if not part.days:
                yield f"{where}: it has no days."
            plugs = {plug for site in (*part.layout.sites, *part.overnight_plugs) for plug in site.plug_ids}
            visits = (visit for day in part.days for route in plans[day.path].routes for visit in route.visits)
            for plug in sorted({visit.charger for visit in visits if isinstance(visit, ChargeVisit)} - plugs):
                yield f"{where}: a plan charges at {plug!r}, which is not in its layout."


def _parts(value: object, where: str) -> Iterator[tuple[str, BaseModel]]:
    """Yield every part of a summary after its dotted name. A sweep is passed over, since it varies the study."""
    if isinstance(value, tuple):
        for number, item in enumerate(value):
            yield from _parts(item, f"{where}.{number}")
    elif isinstance(value, BaseModel) and not isinstance(value, Sweep):
        yield where.lstrip("."), value
        for name, inner in value:
            yield from _parts(inner, f"{where}.{name}")
