import pytest

from drfs_geo.planning.planner import plan_study
from drfs_geo.report import write_report
from drfs_geo.results.results import load_results, save_results
from tests.planning.helpers import small_site, small_study


@pytest.mark.slow
def test_how_the_bookings_were_read_is_announced_saved_and_reported(tmp_path):
    (tmp_path / "trips.csv").write_text("date,time,direction,stop\n2024-03-13,07:00,to_station,s1\n")
    study = small_study(demand__bookings_file=str(tmp_path / "trips.csv"), targets__co2_cuts_percent=[0])
    said, out = [], tmp_path / "out"
    save_results(plan_study(study, small_site(), jobs=1, announce=said.append), out)
    results = load_results(out)
    write_report(results, out)
    note = results.summary.notes[0]
    assert note.startswith("Bookings: ")
    assert note in said
    assert note in (out / "report.html").read_text(encoding="utf-8")
