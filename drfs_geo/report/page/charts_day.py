"""Charts of one day in service."""

from collections import Counter

from drfs_geo.geo.site import Site
from drfs_geo.report.page.svg import Axis, Chart, clock_axis, row_axis, value_axis
from drfs_geo.report.replay.itinerary import Itinerary, Step
from drfs_geo.report.replay.passengers import goes_to_station, train_min
from drfs_geo.report.replay.scene import ReplayedDay, Scene, peak_kw, sessions_at
from drfs_geo.report.replay.taxis import TaxiTrip
from drfs_geo.report.words import clock, count, listing, number


def trains_and_requests(site: Site, day: ReplayedDay, buffer_min: float) -> Chart:
    instance = day.instance
    trains = Counter(int(train.time_min // 60) for train in site.trains)
    hours = [(round(train_min(instance, request, buffer_min), 3) // 60, request) for request in instance.requests]
    requests = Counter(int(hour) for hour, _ in hours)
    inbound = Counter(int(hour) for hour, request in hours if goes_to_station(instance, request))
    span = range(min([*trains, *requests], default=0), max([*trains, *requests], default=0) + 1)
    chart = Chart(
        "Trains and requests by hour",
        "Requests count in the hour of their train.",
        clock_axis([60 * span.start, 60 * span.stop]),
        value_axis([0, *trains.values(), *requests.values()], "In the hour", whole=True),
        legend={"inbound": "To the station", "outbound": "From the station", "trains": "Train arrivals and departures"},
    )
    for hour in span:
        width = (60 * hour + 6, 60 * hour + 54)
        tip = f"From {clock(60 * hour)}: {count(requests[hour], 'request')}, {count(trains[hour], 'train call')}"
        chart.bar(width, (0, inbound[hour]), "inbound", tip)
        chart.bar(width, (inbound[hour], requests[hour]), "outbound", tip)
    chart.line([(60 * edge, trains[hour]) for hour in span for edge in (hour, hour + 1)], "trains")
    return chart


def timeline(day: ReplayedDay) -> Chart | None:
    if not day.vehicles and not day.taxis:
        return None
    taxi_rows = _taxi_rows(day.taxis)
    chart = Chart(
        "Each bus's day",
        "In the gaps a bus stands and waits.",
        _day_axis(day),
        row_axis([vehicle.name for vehicle in day.vehicles] + ["Taxi trips"] * len(taxi_rows)),
        legend={"carrying": "With passengers", "empty": "Driving empty", "charging": "Charging"},
    )
    if day.steps("park"):
        chart.legend["parked"] = "Parked at the depot"
    for row, vehicle in enumerate(day.vehicles):
        for start, end, style in _spells(vehicle):
            half = 0.18 if style == "empty" else 0.34
            tip = f"{chart.legend[style]}, {clock(start)} to {clock(end)}"
            chart.bar((start, end), (row - half, row + half), style, tip)
    for row, trips in enumerate(taxi_rows, start=len(day.vehicles)):
        chart.legend["taxi"] = "By taxi"
        for trip in trips:
            tip = (
                f"{count(trip.passengers, 'passenger')} by taxi, {clock(trip.pickup_min)} to {clock(trip.dropoff_min)}"
            )
            chart.bar((trip.pickup_min, trip.dropoff_min), (row - 0.34, row + 0.34), "taxi", tip)
    return chart


def _taxi_rows(trips: list[TaxiTrip]) -> list[list[TaxiTrip]]:
    """Spread trips over as few rows as keep them from hiding each other."""
    rows: list[list[TaxiTrip]] = []
    for trip in trips:
        if free := next((row for row in rows if row[-1].dropoff_min < trip.pickup_min), None):
            free.append(trip)
        else:
            rows.append([trip])
    return rows


def _spells(vehicle: Itinerary) -> list[tuple[float, float, str]]:
    """Return the stretches of carrying, of driving empty, of charging and of being parked."""
    spells: list[tuple[float, float, str]] = []
    aboard = 0
    for step in vehicle.steps:
        if aboard:
            spells[-1] = (spells[-1][0], step.end_min, "carrying")
        else:
            style = {"drive": "empty", "charge": "charging", "park": "parked"}.get(step.kind, "carrying")
            spells.append((step.start_min, step.end_min, style))
        aboard = step.on_board
    return spells


def batteries(day: ReplayedDay) -> Chart | None:
    packs = [(vehicle, pack) for vehicle in day.vehicles if (pack := vehicle.vehicle.battery)]
    if not packs:
        return None
    chart = Chart(
        "Battery levels",
        "One line for each electric bus. A line rises while the bus charges.",
        _day_axis(day),
        value_axis([0, 100], "Charge", label=lambda share: f"{share:g}%"),
    )
    for vehicle, pack in packs:
        levels, level_kwh = [], pack.initial_kwh
        for step in vehicle.steps:
            if step.kind in ("drive", "charge"):
                levels += [(step.start_min, level_kwh), (step.end_min, level_kwh := step.battery_kwh or 0.0)]
        chart.line([(time, 100 * kwh / pack.max_kwh) for time, kwh in levels], "battery", vehicle.name)
    for reserve in sorted({100 * pack.min_kwh / pack.max_kwh for _, pack in packs} - {0}):
        chart.line([(chart.x.low, reserve), (chart.x.high, reserve)], "reserve")
        chart.legend["reserve"] = "Reserve, never used"
    return chart


def plug_use(scene: Scene) -> Chart | None:
    day = scene.day
    groups = [(site.name, [site]) for site in scene.charging_sites if site.plugs]
    if scene.overnight_plugs:
        groups.append(("overnight", list(scene.overnight_plugs)))
    rows: dict[str, str] = {}
    peaks = []
    for name, sites in groups:
        plugs = [plug for site in sites for plug in site.plug_ids]
        rows |= {plug: f"{name} {rank}" for rank, plug in enumerate(plugs, 1)}
        sessions = [session for site in sites for session in sessions_at(site, day)]
        peaks.append(f"{number(peak_kw(day.instance, sessions))} kW ({name})")
    if not rows:
        return None
    chart = Chart(
        "When the chargers are in use",
        f"One row for each charger. The highest draw on this day is {listing(peaks)}.",
        _day_axis(day),
        row_axis(list(rows.values())),
    )
    for vehicle in day.vehicles:
        for step in vehicle.of_kind("charge"):
            row = list(rows).index(str(step.charger))
            chart.bar((step.start_min, step.end_min), (row - 0.34, row + 0.34), "charging", _session(vehicle, step))
    return chart


def _session(vehicle: Itinerary, step: Step) -> str:
    return f"{vehicle.name}, {clock(step.start_min)} to {clock(step.end_min)}: {number(step.energy_kwh)} kWh"


def _day_axis(day: ReplayedDay) -> Axis:
    spans = [(bus.steps[0].start_min, bus.steps[-1].end_min) for bus in day.vehicles]
    spans += [(trip.pickup_min, trip.dropoff_min) for trip in day.taxis]
    return clock_axis(time for span in spans for time in span)
