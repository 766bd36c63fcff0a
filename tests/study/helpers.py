"""A small study that needs neither roads nor a feed."""

STUDY = """\
name = "Petite-Forêt"

[station]
name = "Centre"
lat = 49.5
lon = 6.1

[area]
radius_km = 2.5

[roads]
mode = "straight"

[timetable]
csv_file = "trains.csv"
date = 2018-03-13

[service]
start = "06:30"

[demand]
requests_per_day = 12
days = 2

[targets]
co2_cuts_percent = [50]
choosing_days = 0
fresh_days = 2
frontier_percent = []

[search]
effort = 0.02

[energy]
fuel_price_per_litre = 1.8
electricity_price_per_kwh = 0.25

[[gasoline_vehicles]]
id = "van"
seats = 8
daily_cost = 30
litres_per_km = 0.1
co2_kg_per_km = 0.23

[[electric_vehicles]]
id = "e-van 2.0"
seats = 8
daily_cost = 45
battery_kwh = 60
kwh_per_km = 0.3

[[charger_types]]
id = "fast"
power_kw = 50
daily_cost = 10

[[charging_sites]]
id = "forecourt"
at = "station"
max_plugs = 1
"""

TRAINS = "time,event\n" + "".join(f"{hour:02}:10:00,arrival\n{hour:02}:12:00,departure\n" for hour in range(7, 12))


def write_study(folder, old="", new="", encoding="utf-8"):
    """Write the study, with one piece of its text replaced, and return its path."""
    assert old in STUDY
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "trains.csv").write_text(TRAINS)
    (folder / "study.toml").write_bytes((STUDY.replace(old, new, 1) if old else STUDY + new).encode(encoding))
    return folder / "study.toml"
