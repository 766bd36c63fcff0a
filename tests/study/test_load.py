import pickle

import pytest
from pydantic import ValidationError

from drfs_geo.errors import InputError
from drfs_geo.study import Study, Sweep, load_study
from drfs_geo.study.load import bundled_studies, check_files
from tests.study.helpers import STUDY, write_study


@pytest.fixture
def study(tmp_path):
    return load_study(write_study(tmp_path))


def test_paths_are_relative_to_the_file(tmp_path, monkeypatch):
    write_study(tmp_path / "town")
    monkeypatch.chdir(tmp_path)
    assert load_study("town").timetable.csv_file == tmp_path / "town" / "trains.csv"


def test_a_choice_may_be_typed_in_capitals(tmp_path):
    assert load_study(write_study(tmp_path, '"straight"', '"STRAIGHT"')).roads.mode == "straight"
    assert load_study(write_study(tmp_path, '"station"', '"Station "')).charging_sites[0].at == "station"
    with pytest.raises(InputError, match="'Curved' must be"):
        load_study(write_study(tmp_path, '"straight"', '"Curved"'))


def test_a_study_is_frozen_and_survives_storage(study):
    with pytest.raises(ValidationError, match="frozen"):
        study.area.radius_km = 3
    assert Study.from_settings(study.model_dump(mode="json"), study.file) == study
    assert pickle.loads(pickle.dumps(study)) == study


def test_bundled_studies_load_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bettembourg").mkdir()
    assert load_study("bettembourg").area.radius_km == 8.9
    for name in bundled_studies():
        check_files(load_study(name))


def test_a_folder_of_ones_own_comes_before_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "bettembourg")
    assert load_study("bettembourg").name == "Petite-Forêt"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("radius_km = 2.5", "radius_km = 2,5  # km"),
        ("radius_km = 2.5", 'Radius KM = "2,5"'),
        ("[area]", "[Area]"),
        ("[[charger_types]]", "[[Charger types]]"),
        ("[[charger_types]]", "[charger_types]"),
        ("date = 2018-03-13", "date = 13.03.2018"),
        ("date = 2018-03-13", "date = 20180313"),
        ('start = "06:30"', "start = 6:30"),
        ('start = "06:30"', "start = 06:30:00"),
        ('name = "Centre"', "name = “Centre”"),
        ('name = "Centre"', "name\xa0= Centre"),
        ('"trains.csv"', '".\\Sub\\..\\trains.csv"'),
        ("[50]", '"50%"'),
    ],
)
def test_a_study_as_typed_reads_like_the_clean_one(study, tmp_path, old, new):
    assert load_study(write_study(tmp_path, old, new)) == study


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_reads_like_the_clean_one(study, encoding):
    study.file.write_bytes(STUDY.replace("\n", "\r\n").encode(encoding))
    assert load_study(study.file) == study


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius_km", "raduis_km", "area: there is no setting 'raduis_km'. Did you mean 'radius_km'?"),
        ("[demand]", "[demands]", "Did you mean 'demand'?"),
        ("days = 2", "days = 2\nspacing_km = 1", "Move it under [stops]"),
        ("2.5", "-2.5", "area.radius_km: -2.5 is too small"),
        ("2.5", "nan", "area.radius_km: nan is not a usable number"),
        ("2.5", "true", "true is not a number"),
        ("2.5", "2.5 km", "with no unit"),
        ("2.5", "2,500", "could be 2.5 or 2500"),
        ("2.5", "2.5\nradius_km = 3", "line 10: cannot read 'radius_km = 3'. It is given twice"),
        ("2.5", '2.5\npolygon_file = "a.gpkg"', "exclude each other"),
        ("radius_km = 2.5", "bbox = [6, 49, 7, 50]", "west, south, east, north"),
        ("radius_km = 2.5", "bbox = {west = 7, south = 49, east = 6, north = 50}", "Are they swapped?"),
        ("lat = 49.5", "lat = 139.7", "latitude and longitude swapped?"),
        ("lat = 49.5\nlon = 6.1", "", "Give lat and lon"),
        ("seats = 8", "seats = 8.5", "gasoline_vehicles.van.seats: 8.5 must be a whole number"),
        ("battery_kwh = 60", "", "electric_vehicles.e-van 2.0.battery_kwh: this setting is missing"),
        ('id = "van"', 'id = "e-van 2.0"', "2 vehicle types have the id"),
        ("[50]", "[0.5]", "Write 50 for 50%"),
        ("[50]", "50,90", "needs brackets"),
        ("[50]", "[150]", "at most 100"),
        ("2018-03-13", "01/02/2018", "could be 2018-01-02 or 2018-02-01"),
        ('start = "06:30"', 'end = "01:00"', "Write 25:30"),
        ("days = 2", "days = 2\nday_probabilities = [0.5, 0.2]", "add up to 0.7"),
        ("requests_per_day = 12", "requests_per_day = 100000", "limits.requests_per_day"),
        ('"trains.csv"', '"data\\trains.csv"', "Write / between folders"),
        ('"Centre"', '"Centre', "line 4: cannot read"),
        ('name = "P', 'format = "drfs-study/2"\nnew = 1\nname = "P', "Upgrade drfs-geo"),
        ("", 'charger_types = ["fats"]', "Did you mean 'fast'?"),
        ("", '[[sweeps]]\nsetting = "energy.fuel_price"\nvalues = [1]', "Did you mean 'fuel_price_per_litre'?"),
        ("", '[[sweeps]]\nsetting = "service.start"\nvalues = [1]', "only numbers can be swept"),
        ("", '[[sweeps]]\nsetting = "service.detour_factor"\nvalues = [2, 0.5]', "0.5 is too small"),
    ],
)
def test_a_mistake_gets_one_line_with_file_place_and_remedy(tmp_path, old, new, message):
    file = write_study(tmp_path, old, new)
    with pytest.raises(InputError) as caught:
        load_study(file)
    (line,) = str(caught.value).splitlines()
    assert line.startswith(str(file))
    assert message in line


def test_settings_are_changed_by_dotted_name(study):
    changed = study.with_settings({"demand.days": 7, "electric_vehicles.e-van 2.0.seats": 4})
    assert (changed.demand.days, changed.electric_vehicles[0].seats, changed.file) == (7, 4, study.file)
    assert study.demand.days == 2


def test_a_sweep_sets_or_scales(study):
    scaled = study.swept(Sweep(setting="demand.requests_per_day", factors=[0.55, 2]))
    assert [each.demand.requests_per_day for _, each in scaled] == [7, 24]
    ((value, priced),) = study.swept(Sweep(setting="charger_types.*.daily_cost", values=[3.5]))
    assert value == priced.charger_types[0].daily_cost == 3.5
