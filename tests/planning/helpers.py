"""A small made-up place and study, on which a whole run takes about a second."""

import datetime as dt

import numpy as np

from drfs_geo.geo.site import Place, Site, Train
from drfs_geo.planning.planner import plan_study
from drfs_geo.study import Study

KM_PER_DEGREE = 111.2
TIMES = "\N{MULTIPLICATION SIGN}"


def small_site():
    """A station and 24 stops on a 4 km grid at the equator, with trains each hour from 06:00 to 22:00."""
    points = [(0, 0)] + [(x, y) for x in range(-8, 9, 4) for y in range(-8, 9, 4) if x or y]
    places = []
    for row, (x, y) in enumerate(points):
        lat, lon = y / KM_PER_DEGREE, x / KM_PER_DEGREE
        places.append(Place("stop" if row else "station", f"s{row}", f"Stop {x} {y}", lat, lon, lat, lon))
    km = np.linalg.norm(np.array(points)[:, None] - np.array(points), axis=2)
    departures = [Train(3600 * hour, "departure") for hour in range(6, 23)]
    arrivals = [Train(3600 * hour + 1500, "arrival") for hour in range(6, 23)]
    side = 10 / KM_PER_DEGREE
    ring = [[-side, -side], [side, -side], [side, side], [-side, side], [-side, -side]]
    area = {"type": "Polygon", "coordinates": [ring]}
    return Site(tuple(places), km, km * 1.2, tuple(sorted(departures + arrivals)), area=area)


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


def booked(folder, days):
    """Write bookings for the 08:00 train, a list of (stop, passengers) for each date, and return the setting."""
    dates = (dt.date(2030, 1, 1) + dt.timedelta(number) for number in range(len(days)))
    rows = [
        f"{date},08:00,to_station,{stop},{party}\n"
        for date, day in zip(dates, days, strict=True)
        for stop, party in day
    ]
    (folder / "bookings.csv").write_text("date,time,direction,stop,passengers\n" + "".join(rows))
    return {"demand__bookings_file": folder / "bookings.csv"}


def figures(results):
    """All that a run found, without when and how fast."""
    return results.summary.model_dump(exclude={"provenance"}), {path: day.plan for path, day in results.solved.items()}
