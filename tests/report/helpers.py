"""A made-up study, small enough to work out by hand, and so independent of the solver.

Every stop is 5 km and 10 minutes from the station, and 2 km and 4 minutes from every other stop.
"""

import csv
import datetime as dt
import html
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely

from drfs_geo.geo.landscape.model import Landscape, Town
from drfs_geo.geo.roads.roadmap import RoadMap
from drfs_geo.geo.site import DroppedPoint, Place, Site, Train
from drfs_geo.results import schema as s
from drfs_geo.results.results import Results, SolvedDay
from drfs_geo.routing import model as m
from drfs_geo.routing.totals import plan_from_routes, route_km
from drfs_geo.study import Study

HOSTILE = '=1+1 </script><img src=x onerror="window.ran=1"> ${x} {{7*7}} {% $a_b$ `t` \\ Ελλάδα Москва'
ROWS = [0, 2, 3, 4, 5]  # Like a real day, the instances leave out a stop that nobody asks for.
SPOTS = [(6.1, 49.5), (6.1, 49.47), (6.06, 49.52), (6.08, 49.53), (6.14, 49.51), (6.13, 49.48)]


def program(name):
    """Return a program's path. Without it the test is skipped, except in CI."""
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not on PATH.")
    return path


def read_csv(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as table:
        return list(csv.DictReader(table, delimiter=delimiter))


def text_of(report):
    body = re.sub(r"<(script|style).*?</\1>", "", report.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def make_roads():
    """A two-way road with one bend from the station to each stop."""
    shapes, ends = [], []
    for node, (lon, lat) in enumerate(SPOTS[1:], 1):
        line = [SPOTS[0], (lon + 0.005, 49.5 + 0.001 * node), (lon, lat)]
        shapes += [line, line[::-1]]
        ends += [(0, node), (node, 0)]
    tail, head = np.array(ends, dtype=np.int32).T
    edges = np.arange(len(ends))
    weights = np.full(len(ends), 600_000), np.full(len(ends), 50_000)
    drawing = (edges // 2 % 3).astype(np.int8), edges % 2 == 0, 3 * np.arange(len(ends) + 1), np.vstack(shapes)
    return RoadMap(tail, head, *weights, *drawing, np.arange(len(SPOTS), dtype=np.int32))


def make_site(tag="", roads=True):
    places = tuple(
        Place("stop" if row else "station", f"s{row}", f"{tag}Stop {row}" if row else f"{tag}Gare", lat, lon, lat, lon)
        for row, (lon, lat) in enumerate(SPOTS)
    )
    km = np.full((6, 6), 2.0)
    km[0, :] = km[:, 0] = 5.0
    np.fill_diagonal(km, 0)
    return Site(
        places=places,
        distance_km=km,
        time_min=2 * km,
        trains=(Train(480 * 60, "departure"), Train(485 * 60, "arrival"), Train(540 * 60, "arrival")),
        date=dt.date(2024, 3, 5),
        area=shapely.geometry.mapping(shapely.box(6.05, 49.46, 6.15, 49.54, ccw=False)),
        travel="roads",
        dropped=(DroppedPoint("d1", 49.47, 6.06, f"{tag}no road nearby"),),
        roads=make_roads() if roads else None,
        notes=(f"{tag}One train was listed twice.",),
        landscape=Landscape(
            (Town(f"{tag[:45]}Bourg", 49.485, 6.1, "village"),),
            {"water": np.array([shapely.box(6.11, 49.52, 6.12, 49.53)])},
        ),
    )


def make_study(tag=""):
    return Study.from_settings(
        {
            "station": {"name": "Gare"},
            "area": {"radius_km": 5},
            "timetable": {"gtfs": "/home/someone/feed.zip"},
            "service": {"buffer_min": 0},
            "demand": {"weights_file": "/home/someone/people.gpkg"},
            "energy": {"fuel_price_per_litre": 2, "electricity_price_per_kwh": 0.25},
            "gasoline_vehicles": [{"id": "g", "seats": 24, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 1}],
            "electric_vehicles": [{"id": "e", "seats": 10, "daily_cost": 30, "battery_kwh": 40, "kwh_per_km": 1}],
            "charger_types": [{"id": f"{tag}rapid", "power_kw": 50, "daily_cost": 10, "opening_daily_cost": 4}],
        }
    )


def make_day(site, name, powers, tag="", plugs=()):
    """Return a day on which two parties share a bus to the 08:00, and others leave the 09:00 and the 08:05.

    `powers` gives the first bus's type and, if the 08:05 is served, the second's.
    """
    types = {
        "gasoline": m.VehicleType(f"{tag}gasoline", 24, 20.0, 0.2, 1.0),
        "electric": m.VehicleType(f"{tag}electric", 10, 30.0, 0.25, 0.0, battery=m.Battery(1.0, 4.0, 40.0, 30.0)),
    }
    requests = [
        m.Request("a", 2, m.Call(1, 0, 1440, 0.5), m.Call(0, 470, 480), 15),
        m.Request("b", 1, m.Call(2, 0, 1440, 0.5), m.Call(0, 470, 480), 15),
        m.Request("c", 3, m.Call(0, 540, 550, 0.5), m.Call(3, 0, 1440), 15),
        m.Request("d", 1, m.Call(0, 485, 495, 0.5), m.Call(4, 0, 1440), 15),
    ][: 2 + len(powers)]
    matrices = (matrix[np.ix_(ROWS, ROWS)] for matrix in (site.distance_km, site.time_min))
    chargers = tuple(m.Charger(plug, 0, 50.0, 1.0) for plug in plugs)
    fleet = tuple(types.values())
    instance = m.Instance(name, *matrices, 0, (0, 1440), tuple(requests), fleet, chargers, extras={"site_rows": ROWS})

    def serve(*calls):
        return [m.ServiceVisit(*call) for call in calls]

    first = serve(("pickup", "a", 455), ("pickup", "b", 459.5), ("dropoff", "a", 470), ("dropoff", "b", 470))
    first += [m.ChargeVisit(plugs[0], 475, 6)] if plugs else []
    first += serve(("pickup", "c", 542), ("dropoff", "c", 552.5))
    duties = [(445, first), (485, serve(("pickup", "d", 485), ("dropoff", "d", 495.5)))]
    routes = [m.Route(types[power].id, at, tuple(calls)) for power, (at, calls) in zip(powers, duties, strict=False)]
    return instance, plan_from_routes(instance, routes)


def _outcome(site, solved, key, powers, layout, tag):
    plugs = [plug for built in layout.sites for plug in built.plug_ids]
    figures = []
    for name, probability, used in (("quiet", 0.75, powers[:1]), ("busy", 0.25, powers)):
        instance, plan = make_day(site, name, used, tag, plugs)
        solved[f"days/{key}/{name}"] = SolvedDay(tag + name, probability, instance, plan)
        km = sum(route_km(instance, route) for route in plan.routes)
        totals = {"cost": plan.cost, "fleet": plan.fleet, "km": km, "co2_kg": plan.co2_kg, "co2_cap_kg": None}
        day = {"name": tag + name, "path": f"days/{key}/{name}", "probability": probability, "charging_min": 0}
        figures.append(s.DayFigures(requests=len(instance.requests), unserved=0, **day, **totals))
    co2_kg = sum(day.probability * day.co2_kg for day in figures)
    energy = {"fuel": 0.2 * co2_kg, "electricity": 0.25 * (24.5 - co2_kg), "depot_chargers": 0}
    building = {"chargers": 10 * layout.plugs, "site_opening": 4 * len(layout.sites)}
    costs = s.Costs(vehicles=20 * len(powers) + 10 * powers.count("electric"), **energy, **building)
    cost = sum(costs.model_dump().values())
    totals = {"cost": cost, "costs": costs, "km": 24.5, "co2_kg": co2_kg, "share_of_days_covered": 1}
    bound = s.Bound(cost=0.9879 * cost, gap=0.0121, optimal=False)
    return s.Outcome(layout=layout, fleet=figures[1].fleet, bound=bound, days=figures, **totals)


def _recommendation(cut, outcome, baseline, days_held):
    extra, avoided = outcome.cost - baseline.cost, baseline.co2_kg - outcome.co2_kg

    def trial(held):
        shares = {"share_held": held / 20, "interval": (0.6, 0.98), "share_of_requests_served": 0.9996}
        return s.Trial(fleet=outcome.fleet, days=20, days_held=held, **shares)

    enough = days_held >= 18
    more = s.OneMoreVehicle(vehicle_type=next(iter(outcome.fleet)), extra_daily_cost=30, trial=trial(20))
    verdict = {"service_level": 0.9, "meets_service_level": enough, "one_more": None if enough else more}
    return s.Recommendation(
        co2_cut=cut,
        one_fleet=outcome,
        per_day=outcome,
        extra_cost=extra,
        co2_avoided_kg=avoided,
        cost_per_tonne=1000 * extra / avoided,
        annual_cost=300 * outcome.cost,
        annual_extra_cost=300 * extra,
        annual_co2_avoided_t=0.3 * avoided,
        validation=s.Validation(trial=trial(days_held), **verdict),
    )


def make_results(tag="", roads=True):
    """Return results for cuts of 50% and 90%, in which every name starts with `tag`."""
    site, solved = make_site(tag, roads), {}
    plugs = {"plugs": 2, "plug_ids": (f"{tag}p1", f"{tag}p2")}
    built = s.Installation(site=f"{tag}yard", place=0, charger=f"{tag}rapid", power_kw=50, **plugs)
    none, two = s.Layout(label="no chargers"), s.Layout(label=f"{tag}2 rapid", sites=(built,), plugs=2, daily_cost=24)
    baseline = _outcome(site, solved, "baseline", ["gasoline", "gasoline"], none, tag)
    half = _outcome(site, solved, "cut-50", ["electric", "gasoline"], none, tag)
    most = _outcome(site, solved, "cut-90", ["electric", "electric"], two, tag)
    sweep_point = s.SweepPoint(value=2, baseline_cost=50, baseline_co2_kg=24, targets=[s.FrontierPoint(co2_cut=0.5)])
    summary = s.Summary(
        title=f"{tag}Testville",
        currency="CHF",
        days_per_year=300,
        service_level=0.9,
        recommendations=(_recommendation(0.5, half, baseline, 19), _recommendation(0.9, most, baseline, 16)),
        baseline=s.Baseline(per_day=baseline, one_fleet=baseline),
        vehicles=[
            s.VehicleKind(
                name=tag + name, electric=not co2, seats=seats, daily_cost=20, cost_per_km=1, co2_kg_per_km=co2
            )
            for name, seats, co2 in (("gasoline", 24, 1), ("electric", 10, 0))
        ],
        candidate_sites=[
            s.CandidateSite(name=tag + name, place=row, lat=SPOTS[row][1], lon=SPOTS[row][0], max_plugs=2)
            for name, row in (("yard", 0), ("school", 3))
        ],
        layouts=[
            s.LayoutFigures(co2_cut=cut, electric_types=(f"{tag}electric",), layout=layout, status=status, **figures)
            for cut, layout, status, figures in (
                (0.5, none, "finalist", {"feasible": True, "cost": half.cost, "fleet": half.fleet}),
                (0.5, two, "pruned", {"feasible": True, "cost": half.cost + 24, "fleet": half.fleet}),
                (0.9, none, "searched", {"feasible": False}),
                (0.9, two, "finalist", {"feasible": True, "cost": most.cost, "fleet": most.fleet}),
            )
        ],
        frontier=[
            *(s.FrontierPoint(co2_cut=cut, cost=at.cost, co2_kg=at.co2_kg) for cut, at in ((0, baseline), (0.5, half))),
            s.FrontierPoint(co2_cut=1),
        ],
        sweeps=[s.Sweep(setting="energy.fuel_price_per_litre", points=[sweep_point])],
        warnings=(f"{tag}Fuel use is implausibly low.", "The roads cover only part of the area."),
        provenance=s.Provenance(
            study=make_study(tag).model_dump(mode="json"),
            seed=0,
            versions={"drfs-geo": "0.1.0"},
            inputs=[s.InputFile(role="timetable", name=f"{tag}feed.zip", sha256="0" * 64, date="2024")],
            service_date=site.date,
            created=dt.datetime(2025, 1, 2, tzinfo=dt.UTC),
            solves=6,
            solves_reused=0,
            seconds=1,
        ),
    )
    return Results(summary, site, solved)


def with_summary(results, **changes):
    return replace(results, summary=results.summary.model_copy(update=changes))
