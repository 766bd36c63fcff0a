"""A recommendation made concrete: its days replayed, and the use of each charging site.

Pages, pictures and exports all draw on these values, which is why their figures agree.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from drfs_geo.report.replay.itinerary import Itinerary, Step, itineraries, site_rows
from drfs_geo.report.replay.taxis import TaxiTrip, taxi_trips
from drfs_geo.results.results import Results, SolvedDay
from drfs_geo.results.schema import Installation, Recommendation
from drfs_geo.routing.model import Instance


@dataclass(frozen=True)
class ReplayedDay(SolvedDay):
    """A solved day that can be replayed."""

    @classmethod
    def of(cls, day: SolvedDay) -> "ReplayedDay":
        return cls(day.name, day.probability, day.instance, day.plan)

    @cached_property
    def vehicles(self) -> list[Itinerary]:
        return itineraries(self.instance, self.plan)

    @cached_property
    def taxis(self) -> list[TaxiTrip]:
        return taxi_trips(self.instance, self.plan)

    def steps(self, kind: str) -> list[Step]:
        return [step for vehicle in self.vehicles for step in vehicle.of_kind(kind)]


@dataclass(frozen=True)
class ChargingSiteUse:
    """A candidate charging site, which was rejected if it has no plugs.

    Its use is that of a mean day, and its peak is the highest of any day.
    """

    name: str
    place: int
    charger: str = ""
    power_kw: float = 0.0
    plug_ids: tuple[str, ...] = ()
    sessions: float = 0.0
    energy_kwh: float = 0.0
    plugged_min: float = 0.0
    peak_kw: float = 0.0

    @property
    def plugs(self) -> int:
        return len(self.plug_ids)


@dataclass(frozen=True)
class Scene:
    """What one map shows. `key` names its files.

    The `overnight_plugs` are those that buses also use by day. They come with the buses, and are no charging site.
    """

    key: str
    days: tuple[ReplayedDay, ...] = ()
    charging_sites: tuple[ChargingSiteUse, ...] = ()
    overnight_plugs: tuple[ChargingSiteUse, ...] = ()

    @cached_property
    def day(self) -> ReplayedDay:
        """The day on show: the one that needs most vehicles, and of those the one with most driving."""
        return max(self.days, key=lambda day: (len(day.vehicles), sum(bus.distance_km for bus in day.vehicles)))

    @property
    def vehicles(self) -> list[Itinerary]:
        return self.day.vehicles if self.days else []

    @cached_property
    def requests_by_place(self) -> dict[int, float]:
        """The requests that start or end at each row of the site on a mean day."""
        requests: dict[int, float] = defaultdict(float)
        for day in self.days:
            rows = site_rows(day.instance)
            for request in day.instance.requests:
                for call in (request.pickup, request.dropoff):
                    requests[rows[call.place]] += day.probability
        return requests


def target_scene(results: Results, recommendation: Recommendation) -> Scene:
    """Return the scene of the fleet and the layout that a recommendation says to buy."""
    outcome = recommendation.one_fleet
    days = tuple(map(ReplayedDay.of, results.days(outcome)))
    built = [_use_of(at, days) for at in outcome.layout.sites]
    overnight = [_use_of(at, days) for at in outcome.overnight_plugs]
    chosen = {site.name for site in built}
    rejected = [ChargingSiteUse(at.name, at.place) for at in results.summary.candidate_sites if at.name not in chosen]
    in_use = tuple(site for site in overnight if any(sessions_at(site, day) for day in days))
    return Scene(f"cut-{100 * recommendation.co2_cut:g}", days, (*built, *rejected), in_use)


def day_scene(day: ReplayedDay) -> Scene:
    """Return the scene of one plan, whose plugs of equal place and power count as one charging site."""
    rows = site_rows(day.instance)
    plugs: dict[tuple[int, float], list[str]] = {}
    for plug in day.instance.chargers:
        plugs.setdefault((rows[plug.place], plug.power_kw), []).append(plug.id)
    sites = [
        ChargingSiteUse(", ".join(ids), place, "", power_kw, tuple(ids)) for (place, power_kw), ids in plugs.items()
    ]
    return Scene("plan", (day,), tuple(_with_use(site, [day]) for site in sites))


def sessions_at(site: ChargingSiteUse, day: ReplayedDay) -> list[Step]:
    return [step for step in day.steps("charge") if step.charger in site.plug_ids]


def peak_kw(instance: Instance, sessions: Iterable[Step]) -> float:
    """Return the most power that some sessions draw at once. None flows during a plug's set-up."""
    changes = []
    for session in sessions:
        plug = instance.charger_by_id[str(session.charger)]
        # Rounded, so that a handover from one vehicle to the next is not read as an overlap.
        changes.append((round(session.start_min + plug.setup_min, 3), session.power_kw))
        changes.append((round(session.end_min - 1e-3, 3), -session.power_kw))
    return max(accumulate((change_kw for _, change_kw in sorted(changes)), initial=0.0))


def _use_of(at: Installation, days: Sequence[ReplayedDay]) -> ChargingSiteUse:
    return _with_use(ChargingSiteUse(at.site, at.place, at.charger, at.power_kw, at.plug_ids), days)


def _with_use(site: ChargingSiteUse, days: Sequence[ReplayedDay]) -> ChargingSiteUse:
    weighted = [(day.probability, session) for day in days for session in sessions_at(site, day)]
    return replace(
        site,
        sessions=sum(weight for weight, _ in weighted),
        energy_kwh=sum(weight * session.energy_kwh for weight, session in weighted),
        plugged_min=sum(weight * (session.end_min - session.start_min) for weight, session in weighted),
        peak_kw=max(peak_kw(day.instance, sessions_at(site, day)) for day in days),
    )
