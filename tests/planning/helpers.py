"""A small made-up place and study, on which a whole run takes about a second."""

import datetime as dt
from contextlib import contextmanager
from dataclasses import replace

from benchmarks import small_studies
from drfs_geo.demand.days import make_days
from drfs_geo.geo.site import Train
from drfs_geo.planning.choices import open_chooser
from drfs_geo.planning.evaluation.context import PlanningContext
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.per_day.search import open_pool
from drfs_geo.planning.planner import plan_study
from drfs_geo.planning.search.parameters import FULL
from drfs_geo.study import Study
from drfs_geo.text import parse_clock_s

# Trains leave on the hour and arrive at 25 past. A km takes 1.2 minutes. The stops s12 and s13 lie 4 km south and
# north, s3 and s22 lie 8 km west and east, and s1, s5, s20 and s24 are the corners.
small_site = small_studies.grid_site
KM_PER_DEGREE = small_studies.KM_PER_DEGREE
CORNER_KM = 128**0.5
TIMES = "\N{MULTIPLICATION SIGN}"


def small_study(**changes):
    """Batteries here are so small that chargers pay. Give changes as `demand__days=3`."""
    study = Study.from_settings(
        {
            "station": {"name": "Test", "lat": 0, "lon": 0},
            "area": {"radius_km": 12},
            "timetable": {"csv_file": "unused.csv"},
            "demand": {"requests_per_day": 24, "days": 2},
            "energy": {"fuel_price_per_litre": 1.0, "electricity_price_per_kwh": 0.3},
            "gasoline_vehicles": [
                {"id": "gas", "seats": 8, "daily_cost": 20, "litres_per_km": 0.1, "co2_kg_per_km": 0.23}
            ],
            "electric_vehicles": [{"id": "ev", "seats": 8, "daily_cost": 30, "battery_kwh": 30, "kwh_per_km": 0.5}],
            "charger_types": [
                {"id": "slow", "power_kw": 40, "daily_cost": 6, "opening_daily_cost": 3},
                {"id": "fast", "power_kw": 120, "daily_cost": 15, "opening_daily_cost": 10},
            ],
            "charging_sites": [{"id": "station", "at": "station", "max_plugs": 3}],
            "targets": {"co2_cuts_percent": [90], "choosing_days": 0, "fresh_days": 0, "frontier_percent": []},
            "stress": {"days": 0},
            "search": {"effort": 0.3, "bounds": False},
        }
    )
    return study.with_settings({name.replace("__", "."): value for name, value in changes.items()})


def plan(**changes):
    return plan_study(small_study(**changes), small_site(), jobs=1)


@contextmanager
def choosing(study, parameters=FULL):
    """Give the chooser that a run of a study would use."""
    site = small_site()
    days = make_days(study, site)
    with Runner(jobs=1) as runner:
        yield open_chooser(open_pool(PlanningContext(study, site, runner), days.planning), days, parameters)


def site_with_trains(departures=(), arrivals=()):
    """Return the small site with other trains, given by their times as "25:10"."""
    trains = [Train(parse_clock_s(time), "departure") for time in departures]
    trains += [Train(parse_clock_s(time), "arrival") for time in arrivals]
    return replace(small_site(), trains=tuple(sorted(trains)))


def booked(folder, days):
    """Write bookings for the 08:00 train, a list of (stop, passengers) for each date, and return the setting."""
    return booked_at(folder, [[("08:00", "to", stop, party) for stop, party in day] for day in days])


def booked_at(folder, days):
    """The same with a list of (time, "to" or "from" the station, stop, passengers) for each date."""
    rows = ["date,time,direction,stop,passengers\n"]
    for number, day in enumerate(days):
        date = dt.date(2030, 1, 1) + dt.timedelta(number)
        rows += [f"{date},{time},{way}_station,{stop},{party}\n" for time, way, stop, party in day]
    (folder / "bookings.csv").write_text("".join(rows))
    return {"demand__bookings_file": folder / "bookings.csv"}


def purchases(results):
    """The baseline's and each recommendation's."""
    return [found.one_fleet for found in (results.summary.baseline, *results.summary.recommendations)]


def figures(results):
    """All that a run found, without when and how fast."""
    return results.summary.model_dump(exclude={"provenance"}), {path: day.plan for path, day in results.solved.items()}
