"""One study extends another."""

import hashlib
from types import SimpleNamespace

import pytest

from drfs_geo.cli.options import standing_for
from drfs_geo.errors import InputError
from drfs_geo.planning.provenance import input_files
from drfs_geo.study import load_study
from drfs_geo.study.load import check_files, recorded_study
from tests.study.helpers import write_study


def extend(tmp_path, text, old="", new=""):
    """Load own/mine.toml, which extends base/study.toml with one piece of that replaced."""
    write_study(tmp_path / "base", old, new)
    (tmp_path / "own").mkdir(exist_ok=True)
    (tmp_path / "own" / "mine.toml").write_text(f'extends = "../base/study.toml"\n{text}', encoding="utf-8")
    return load_study(tmp_path / "own" / "mine.toml")


def test_a_study_that_adds_nothing_has_the_same_settings(tmp_path):
    assert extend(tmp_path, "").model_dump() == load_study(tmp_path / "base").model_dump()


@pytest.mark.parametrize("text", ["[demand]\nrequests_per_day = 30", "[ Demand ]\nRequests per Day = 30"])
def test_sections_merge_key_by_key_however_they_are_typed(tmp_path, text):
    demand = extend(tmp_path, text, "requests_per_day", "REQUESTS-PER-DAY").demand
    assert (demand.requests_per_day, demand.days) == (30, 2)


def test_entries_merge_by_id_and_new_ones_follow(tmp_path):
    text = (
        '[[charger_types]]\nid = "slow"\npower_kw = 11\ndaily_cost = 2\n[[charger_types]]\nID = "Fast"\npower_kw = 60'
    )
    chargers = extend(tmp_path, text).charger_types
    assert [(kind.id, kind.power_kw, kind.daily_cost) for kind in chargers] == [("fast", 60, 10), ("slow", 11, 2)]


def test_a_list_of_one_may_be_typed_as_a_section(tmp_path):
    (van,) = extend(tmp_path, '[gasoline_vehicles]\nid = "van"\nseats = 9').gasoline_vehicles
    assert (van.seats, van.daily_cost) == (9, 30)


def test_other_lists_are_replaced_and_tables_merge(tmp_path):
    text = "charger_types = []\ntargets.co2_cuts_percent = [70]\nroads.speeds_kph = { primary = 40 }"
    study = extend(tmp_path, text, "[roads]", "[roads]\nspeeds_kph = { primary = 60, residential = 20 }")
    assert (study.charger_types, study.targets.co2_cuts_percent) == ((), (70,))
    assert study.roads.speeds_kph == {"primary": 40, "residential": 20}


def test_a_setting_a_section_a_list_and_an_entry_can_be_dropped(tmp_path):
    text = (
        'drop = ["Timetable.Date", "service", "charger types", "charging_sites.*.max_plugs",\n'
        '"electric_vehicles.e-van 2.0"]\n'
        '[[electric_vehicles]]\nid = "new"\nseats = 4\ndaily_cost = 9\nbattery_kwh = 40\nkwh_per_km = 0.2'
    )
    study = extend(tmp_path, text)
    assert (study.timetable.date, study.service.start, study.charger_types) == (None, "06:00", ())
    assert ([kind.id for kind in study.electric_vehicles], study.charging_sites[0].max_plugs) == (["new"], 6)


def test_one_alternative_replaces_another(tmp_path):
    text = (
        'area.bbox = { west = 6, south = 49.4, east = 6.2, north = 49.6 }\ntimetable.dataset = "trains"\n'
        '[[charging_sites]]\nid = "forecourt"\nlat = 49.5\nlon = 6.11'
    )
    study = extend(tmp_path, text)
    assert (study.area.radius_km, study.timetable.csv_file, study.charging_sites[0].at) == (None, None, None)
    assert (study.area.bbox.west, study.timetable.date.year, study.charging_sites[0].max_plugs) == (6, 2018, 1)


def test_other_trains_do_not_inherit_the_credit(tmp_path):
    (tmp_path / "own.toml").write_text('extends = "bettembourg"\ntimetable.gtfs = "own.zip"')
    assert load_study(tmp_path / "own.toml").timetable.credit is None
    assert load_study("bettembourg/realistic").timetable.credit


def test_a_price_and_a_daily_cost_replace_each_other(tmp_path):
    text = '[[gasoline_vehicles]]\nid = "van"\nprice = 36500\nlife_years = 10\n'
    text += '[[charger_types]]\nid = "fast"\ndaily_cost = 7'
    priced = "price = 9000\nsubsidy = 900\nlife_years = 9"
    study = extend(tmp_path, f"finance.discount_rate_percent = 0\n{text}", "daily_cost = 10", priced)
    assert study.gasoline_vehicles[0].daily_cost == pytest.approx(10)
    assert (study.charger_types[0].daily_cost, study.charger_types[0].price) == (7, None)


def test_an_overnight_chargers_price_and_its_daily_cost_replace_each_other(tmp_path):
    bus, battery = 'finance.discount_rate_percent = 0\n[[electric_vehicles]]\nid = "e-van 2.0"\n', "battery_kwh = 60"
    by_the_day = "overnight_charger_daily_cost = 7"
    priced = "overnight_charger = { power_kw = 11, price = 3650, life_years = 5 }"
    (van,) = extend(tmp_path, bus + priced, battery, f"{battery}\n{by_the_day}").electric_vehicles
    assert van.overnight_charger_daily_cost == pytest.approx(2)
    (van,) = extend(tmp_path, bus + by_the_day, battery, f"{battery}\n{priced}").electric_vehicles
    assert (van.overnight_charger_daily_cost, van.overnight_charger.power_kw) == (7, 11)


def test_stops_and_weights_from_the_map_replace_those_from_files(tmp_path):
    files = '[stops]\nfile = "stops.csv"\n[demand]\nweights_file = "people.csv"\nweights_column = "all"'
    study = extend(tmp_path, 'stops.source = "osm"\ndemand.weights = "homes"', "[demand]", files)
    assert (study.stops.file, study.demand.follows_homes) == (None, True)


def test_a_table_merges_and_drops_at_any_depth(tmp_path):
    text = 'drop = "report.confirmed.energy.a"\nreport.confirmed.energy.c = 3'
    study = extend(tmp_path, text, new="[report.confirmed]\nenergy.a = 1\nenergy.b = 2")
    assert study.report.confirmed == {"energy.b": 2, "energy.c": 3}


def test_paths_stay_relative_to_their_own_file(tmp_path):
    study = extend(tmp_path, 'stops.file = "stops.csv"').with_settings({"demand.days": 3})
    assert study.timetable.csv_file == tmp_path / "base" / "trains.csv"
    assert study.stops.file == tmp_path / "own" / "stops.csv"


def test_a_bundled_study_can_be_extended_and_the_whole_chain_is_recorded(tmp_path):
    (tmp_path / "study.toml").write_text('Extends = "bettembourg/paper"\ndemand.days = 1')
    study = load_study(tmp_path)
    check_files(study)
    assert (study.demand.days, study.roads.mode, study.area.radius_km) == (1, "straight", 8.9)
    inputs = input_files(study, SimpleNamespace(sources=()))
    assert [file.name for file in inputs] == ["study.toml", "paper.toml", "study.toml"]
    assert inputs[2].sha256 == hashlib.sha256(load_study("bettembourg").file.read_bytes()).hexdigest()
    assert recorded_study(study.model_dump(mode="json"), "summary.json").model_dump() == study.model_dump()


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        ("demand.seed = 2", "days = 2", "days = 0", r"study.toml: demand.days: 0 is too small"),
        ("demand.days = 0", "", "", r"mine.toml: demand.days: 0 is too small"),
        ("demand.seed = 2", "days = 2", "dayz = 2", r"study.toml: demand: there is no setting 'dayz'"),
        ("demand.days = 2\ndemand.Days = 3", "", "", r"mine.toml: demand.days is given twice"),
        ("", "battery_kwh = 60", "battery_kwh = -1", r"study.toml: electric_vehicles.e-van 2.0.battery_kwh: -1"),
        ("", "days = 2", "days = = 2", r"study.toml, line \d+: cannot read"),
        ("", "", '[[sweeps]]\nsetting = "demand.days"\nvalues = [0]', r"study.toml: demand.days: 0.0 is too small"),
        ("", "", '[[sweeps]]\nsetting = "demand.dayz"\nvalues = [1]', r"study.toml: sweep of demand.dayz"),
        ("", "name =", 'format = "drfs-study/2"\nname =', r"study.toml: format drfs-study/2 is newer"),
        ("", "name =", 'extends = "../own/mine.toml"\nname =', r"mine.toml extends study.toml extends mine.toml"),
        ("", "name =", 'extends = "studdy.toml"\nname =', r"study.toml: extends: .*no such study. Did you mean"),
        ("", "name =", 'extends = ["a", "b"]\nname =', r"study.toml: extends: give one file"),
        ("", "name =", 'drop = "taxi"\nname =', r"study.toml: drop: this study inherits nothing"),
        ('[demand]\ndrop = ["days"]', "", "", r"mine.toml: demand: 'drop' is in the wrong place"),
        ("drop = [1]", "", "", r"mine.toml: drop: give dotted names"),
        ('drop = "charger_types.fats"', "", "", r"mine.toml: drop: .*no 'fats' to inherit. Did you mean 'fast'"),
        ('drop = "depot.name"', "", "", r"mine.toml: drop: .*no depot is inherited"),
        ('drop = "targets.co2_cuts_percent.50"', "", "", r"mine.toml: drop: .*inherited whole"),
        ('drop = "energy.fuel_price_per_litre"', "", "", r"mine.toml: energy.fuel_price_per_litre: .* missing"),
        ("[[charger_types]]\npower_kw = 9", "", "", r"mine.toml: charger_types \(entry 1\): it has no id"),
        ('charger_types = [{ id = "fast" }, { id = "fast" }]', "", "", r"mine.toml: 2 charger_types have the id"),
        ('area = { radius_km = 1, polygon_file = "a" }', "", "", r"mine.toml: area: .* exclude each other. Keep one.$"),
        ('service.end = "05:00"', "", "", r"mine.toml: service: end .* inherits start from study.toml. .* drop ="),
        (
            'service.end = "05:00"',
            "[service]",
            "[service]\nbuffer_min = 3",
            r'It inherits start from study.toml. To leave it out, write drop = \["service.start"\]',
        ),
    ],
)
def test_a_mistake_gets_one_message_with_the_file_that_it_stands_in(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        extend(tmp_path, text, old, new)
    assert "\n" not in str(caught.value)


def test_a_later_mistake_names_the_file_too(tmp_path):
    study = extend(tmp_path, "timetable.date = 2018-03-14", "trains.csv", "lost.csv")
    with pytest.raises(InputError, match=r"study\.toml: timetable\.csv_file"):
        check_files(study)


def test_a_changed_setting_is_not_blamed_on_the_extended_file(tmp_path):
    study = extend(tmp_path, "")
    with pytest.raises(InputError, match=r"mine\.toml: demand\.days"):
        study.with_settings({"demand.days": 0})
    with pytest.raises(InputError, match=r"^--days: 0"), standing_for(study, {"demand.days": "--days"}):
        study.with_settings({"demand.days": 0})
