"""Tables, GIS layers and pictures, read back as their users would."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
import shapely
from matplotlib.font_manager import fontManager
from PIL import Image

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.report import write_report
from drfs_geo.report.exports.tables import schedule_rows, to_csv, write_tables
from drfs_geo.report.maps.lettering import families_for
from drfs_geo.report.replay.scene import target_scene
from tests.report.helpers import HOSTILE, make_results, program, read_csv, with_summary

FEATURES = {"area": 1, "stops": 6, "dropped_points": 1, "routes": 6, "charging_sites": 4, "flows": 18}


@pytest.mark.slow
def test_the_schedule_follows_a_bus_through_its_day(folder):
    rows = read_csv(folder / "tables" / "schedules.csv")
    day = [row for row in rows if (row["CO2 cut (%)"], row["Day"], row["Vehicle"]) == ("90", "busy", "Electric 1")]
    columns = ("Start (h:m:s)", "Action", "Place", "On board after (passengers)", "Battery after (kWh)")
    assert [tuple(row[column] for column in columns) for row in day] == [
        ("07:25:00", "drive to", "Stop 2", "0", "25"),
        ("07:35:00", "pick up", "Stop 2", "2", "25"),
        ("07:35:30", "drive to", "Stop 3", "2", "23"),
        ("07:39:30", "pick up", "Stop 3", "3", "23"),
        ("07:40:00", "drive to", "Gare", "3", "18"),
        ("07:50:00", "drop off", "Gare", "1", "18"),
        ("07:50:00", "drop off", "Gare", "0", "18"),
        ("07:55:00", "charge", "Gare", "0", "23"),
        ("09:02:00", "pick up", "Gare", "3", "23"),
        ("09:02:30", "drive to", "Stop 4", "3", "18"),
        ("09:12:30", "drop off", "Stop 4", "0", "18"),
        ("09:12:30", "drive to", "Gare", "0", "13"),
    ]


def test_a_bus_that_sets_out_before_midnight_does_so_the_day_before():
    results = make_results()
    bus = target_scene(results, results.recommendation()).vehicles[0]
    early = replace(bus, steps=(replace(bus.steps[0], start_min=-2.5, end_min=7.5),))
    assert next(schedule_rows([early], results.site))[2:4] == ("23:57:30 the day before", "00:07:30")


def test_sessions_and_layouts_have_their_figures(folder):
    quiet, _busy = read_csv(folder / "tables" / "charging-sessions.csv")
    assert list(quiet.values()) == [
        "90",
        "quiet",
        "yard",
        "p1",
        "Electric 1",
        "07:55:00",
        "08:02:00",
        "7",
        "50",
        "5",
        "23",
    ]
    layouts = read_csv(folder / "tables" / "layouts.csv")
    assert [row["Cost (CHF/day)"] for row in layouts] == ["56", "80", "", "90.125"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1", "=1\n+1", "007", "1E5", "3-4"])
def test_text_that_a_spreadsheet_would_run_or_rewrite_is_marked_as_text(text):
    assert to_csv([[text]]).lstrip('\ufeff"').startswith(f"'{text}")


def test_csv_has_a_byte_order_mark_and_keeps_numbers_as_numbers():
    row = ["Gare, Nord", "東京", -1.5, -1e-9, 100, None]
    assert to_csv([row]) == '\ufeff"Gare, Nord",東京,-1.5,0,100,\r\n'
    assert to_csv([row], decimal_comma=True) == "\ufeffGare, Nord;東京;-1,5;0;100;\r\n"


def test_the_study_chooses_decimal_commas(tmp_path):
    results = make_results()
    results.study["report"]["decimal_comma"] = True
    write_tables(results, [target_scene(results, found) for found in results.summary.recommendations], tmp_path)
    assert read_csv(tmp_path / "layouts.csv", ";")[-1]["Cost (CHF/day)"] == "90,125"


@pytest.mark.slow
def test_no_cell_of_any_table_is_a_formula(hostile_folder):
    for table in ("recommendations", "layouts", "schedules", "charging-sessions"):
        rows = read_csv(hostile_folder / "tables" / f"{table}.csv")
        cells = [cell for row in rows for pair in row.items() for cell in pair]
        assert any(cell.startswith("'" + HOSTILE) for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("layer", FEATURES)
@pytest.mark.slow
def test_ogrinfo_reads_each_layer_without_complaint(hostile_folder, layer):
    for name in ("study.gpkg", f"{layer}.geojson"):
        command = [program("ogrinfo"), "-ro", hostile_folder / "gis" / name, layer]
        found = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        assert found.stderr == ""
        assert f"Feature Count: {FEATURES[layer]}\n" in found.stdout
        assert '"WGS 84"' in found.stdout
        assert HOSTILE in found.stdout


def test_geojson_follows_rfc_7946_and_routes_follow_the_roads(folder):
    area, routes = (json.loads((folder / "gis" / f"{name}.geojson").read_text()) for name in ("area", "routes"))
    assert "crs" not in area
    assert shapely.geometry.shape(area["features"][0]["geometry"]).geoms[0].exterior.is_ccw
    route = next(route for route in routes["features"] if route["properties"]["power"] == "gasoline")
    assert route["geometry"]["coordinates"] == [
        [6.1, 49.5],
        [6.135, 49.505],
        [6.13, 49.48],
        [6.135, 49.505],
        [6.1, 49.5],
    ]
    assert route["properties"]["distance_km"] == 10


def test_each_recommendation_has_a_picture_whose_text_stays_text(hostile_folder):
    for key in ("cut-50", "cut-90"):
        assert Image.open(hostile_folder / "maps" / f"{key}.png").size == (1904, 1190)
    text = subprocess.check_output(
        [program("pdftotext"), hostile_folder / "maps" / "cut-90.pdf", "-"], encoding="utf-8"
    )
    for piece in ("{{7*7}}", "$a_b$", "${x}", "</script>", "Buy 2 electric", "OpenStreetMap", "Bourg"):
        assert piece in text


def test_fonts_are_added_for_missing_letters_and_a_letter_that_none_has_is_reported(monkeypatch):
    own = [font for font in fontManager.ttflist if font.name in ("DejaVu Sans", "STIXGeneral")]
    monkeypatch.setattr(fontManager, "ttflist", own)
    assert families_for("Ελλάδα Москва CO₂") == ["DejaVu Sans"]
    assert families_for("Gare の") == ["DejaVu Sans", "STIXGeneral"]
    with pytest.warns(DataWarning, match="No installed font has the letters 東"):
        families_for("Gare 東")


@pytest.mark.slow
def test_a_moved_folder_gives_the_same_report_without_solver_or_road_readers(folder, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "moved")
    (moved / "report.html").unlink()
    code = "import sys, drfs_geo.report as r; r.write_report(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, moved], text=True).split()
    assert not {"numba", "highspy", "osmnx", "osmium"} & set(loaded)
    assert (moved / "report.html").read_bytes() == (folder / "report.html").read_bytes()


@pytest.mark.slow
def test_a_failure_midway_leaves_the_earlier_files(folder, tmp_path, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    copy = shutil.copytree(folder, tmp_path / "copy")
    results = make_results()
    results = replace(with_summary(results, recommendations=results.summary.recommendations[:1]), folder=copy)
    monkeypatch.setattr("drfs_geo.report.build.write_gis", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_report(results)
    for name in ("report.html", "tables/recommendations.csv"):
        assert (copy / name).read_bytes() == (folder / name).read_bytes()


def test_what_is_not_a_results_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="drfs-geo run"):
        write_report(tmp_path)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="no folder yet"):
        write_report(make_results())
