"""The roster over the demand: two charts with one axis of time."""

from collections import defaultdict
from itertools import pairwise

from drfs_geo.report.page.svg import Axis, Chart, clock_axis, row_axis, value_axis
from drfs_geo.report.replay.passengers import train_min
from drfs_geo.report.replay.scene import Scene
from drfs_geo.report.roster import spell_words
from drfs_geo.report.words import clock, number
from drfs_geo.results.roster import Roster

_STEP_MIN = 30
_WAYS = {"by_bus": "By bus", "taxi": "By taxi", "unserved": "Not served"}

_Requests = dict[int, dict[str, float]]
"""A mean day's requests, by the minute at which their half hour starts and by how they are served."""


def roster_over_demand(roster: Roster, scene: Scene, buffer_min: float) -> list[Chart]:
    requests = _requests(scene, buffer_min)
    spans = [(spell.start_min, spell.end_min) for shift in roster.shifts for spell in shift.spells]
    spans += [(start, start + _STEP_MIN) for start in requests]
    hours = clock_axis(time for span in spans for time in span)
    return [_duties(roster, scene, hours), _demand(requests, hours)]


def _duties(roster: Roster, scene: Scene, hours: Axis) -> Chart:
    types = scene.day.instance.vehicle_type_by_id
    driven = {spell.bus for shift in roster.shifts for spell in shift.spells}
    electric = {name for name, vehicle in types.items() if vehicle.battery}
    buses = sorted(driven, key=lambda bus: (bus not in electric, bus.rpartition("#")[0], len(bus), bus))
    rows = {bus: row for row, bus in enumerate(buses)}
    note = "A bar is a spell with a driver, and its number is the shift. Between spells a bus stands at the depot."
    chart = Chart("The roster", note, hours, row_axis(buses), row_px=32)
    labels = {"electric": "Electric bus", "gasoline": "Gasoline bus", "pause": "Driver's break"}
    labels["charging"] = "Charging, on the day of the map"
    # A break comes first and is taller, so that it still shows if another driver takes the bus meanwhile.
    for rank, shift in enumerate(roster.shifts, 1):
        for before, after in () if shift.is_split else pairwise(shift.spells):
            row, tip = rows[before.bus], f"Shift {rank}: break, {clock(before.end_min)} to {clock(after.start_min)}"
            chart.bar((before.end_min, after.start_min), (row - 0.42, row + 0.2), "pause", tip)
    for rank, shift in enumerate(roster.shifts, 1):
        for spell in shift.spells:
            row, style = rows[spell.bus], "electric" if spell.bus in electric else "gasoline"
            tip = f"Shift {rank}: {spell_words(spell)}"
            chart.bar((spell.start_min, spell.end_min), (row - 0.3, row + 0.2), style, tip)
            chart.label((spell.start_min + spell.end_min) / 2, row - 0.05, str(rank), "inside")
    for bus in (bus for bus in scene.vehicles if bus.name in rows):
        for step in bus.of_kind("charge"):
            span = max(step.start_min, hours.low), min(step.end_min, hours.high)
            tip = f"Charging, {clock(step.start_min)} to {clock(step.end_min)}"
            if span[0] < span[1]:
                chart.bar(span, (rows[bus.name] + 0.22, rows[bus.name] + 0.4), "charging", tip)
    drawn = {mark.style for mark in chart.marks}
    chart.legend = {style: label for style, label in labels.items() if style in drawn}
    return chart


def _requests(scene: Scene, buffer_min: float) -> _Requests:
    requests: _Requests = defaultdict(lambda: dict.fromkeys(_WAYS, 0.0))
    for day in scene.days:
        ways = dict.fromkeys(day.plan.by_taxi, "taxi") | dict.fromkeys(day.plan.unserved, "unserved")
        for request in day.instance.requests:
            start = _STEP_MIN * int(round(train_min(day.instance, request, buffer_min), 3) // _STEP_MIN)
            requests[start][ways.get(request.id, "by_bus")] += day.probability
    return requests


def _demand(requests: _Requests, hours: Axis) -> Chart:
    chart = Chart(
        "The demand that it meets",
        "Requests in each half hour of a mean planning day, by the time of their train.",
        hours,
        value_axis([0, *(sum(ways.values()) for ways in requests.values())]),
        legend={way: label for way, label in _WAYS.items() if any(ways[way] for ways in requests.values())},
    )
    for start, ways in sorted(requests.items()):
        shares = ", ".join(f"{number(ways[way], 1)} {label.lower()}" for way, label in chart.legend.items())
        below = 0.0
        for way, amount in ways.items():
            chart.bar(
                (start + 2, start + _STEP_MIN - 2), (below, below + amount), way, f"From {clock(start)}: {shares}"
            )
            below += amount
    return chart
