"""No page or picture for stakeholders names a setting, a flag or a file of ours."""

import ast
import re
import shutil
from pathlib import Path

import pytest

import drfs_geo
from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.report import write_report
from drfs_geo.report.plain import plain, setting_words
from drfs_geo.results.schema import InputFile, Sweep, UnmetTarget
from drfs_geo.study.plausibility import implausible
from tests.report.helpers import make_results, make_study, text_of, with_summary
from tests.report.reading import KEYS, OURS, pages


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("It uses 1.48 litres. That is little. Check litres_per_km.", "It uses 1.48 litres. That is little."),
        ("Stops: only 3 became stops. See site/dropped.csv.", "Stops: only 3 became stops."),
        ("St. Gallen is 1,200 m away. For its own distances, give roads with --osm.", "St. Gallen is 1,200 m away."),
        ("No position for St. Gallen, so station.lat must give it.", "No position for St. Gallen."),
        ("Lines: A and 3 more, which `drfs-geo trains` shows.", "Lines: A and 3 more."),
        ("Rows were late (demand.bookings_max_wait_min), and left out.", "Rows were late, and left out."),
        ("Waits pass service.window_min.", "Waits pass the longest wait at the station, in minutes."),
        ("The type “daily_cost” is odd. It has 3 seats.", "The type “daily_cost” is odd. It has 3 seats."),
        ("2 of those in stops.csv are not served: a--b.", "2 of those in stops.csv are not served: a--b."),
    ],
)
def test_a_warning_keeps_its_finding_and_loses_its_remedy(written, read):
    assert plain(written) == read


def test_no_sentence_that_the_product_can_write_keeps_a_key():
    root = Path(drfs_geo.__file__).parent
    sources = [path for stage in ("geo", "demand", "planning", "study") for path in (root / stage).rglob("*.py")]
    texts = [
        "".join(part.value if isinstance(part, ast.Constant) else "7" for part in node.values)
        for path in sources
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.JoinedStr)
    ]
    technical = [text for text in texts if text.endswith((".", "?")) and " " in text and OURS.search(text)]
    assert len(technical) > 30
    assert [plain(text) for text in technical if OURS.search(plain(text))] == []


def test_a_swept_setting_is_named_in_words():
    assert setting_words("electric_vehicles.*.battery_kwh") == "the battery of every electric bus, in kWh"
    assert setting_words("charger_types.2.5.setup_min") == "the setup of the charger “2.5”, in minutes"
    assert [key for key in KEYS if "_" in setting_words(f"energy.{key}")] == []


def with_study(results, changes, **summary):
    study = make_study().with_settings(changes)
    inputs = [InputFile(role=role, name="study.toml", sha256="0") for role in ("study", "extended study")]
    provenance = results.summary.provenance.model_copy(
        update={"study": study.model_dump(mode="json"), "inputs": inputs}
    )
    one = results.summary.recommendations[:1]
    return with_summary(results, provenance=provenance, warnings=implausible(study), recommendations=one, **summary)


@pytest.mark.slow
def test_guesses_and_the_note_are_on_every_page_once_and_remedies_on_none(tmp_path, capsys):
    changes = {
        "gasoline_vehicles.g.litres_per_km": 0.01,
        "energy.grid_co2_kg_per_kwh": 200,
        "report.note": "Of <2019>.",
    }
    results = make_results()
    sweep = Sweep(setting="electric_vehicles.*.daily_cost", points=results.summary.sweeps[0].points)
    unmet = UnmetTarget(co2_cut=1, reason="No bus is allowed. Raise max_count.")
    notes = ("Weights: 9 points, each of weight 1, since demand.weights_column names no column.",)
    results = with_study(results, changes, sweeps=(sweep,), unmet=(unmet,), notes=notes)
    assert all(map(OURS.search, results.summary.warnings))
    write_report(results, tmp_path)
    print_recommendations(results.summary)
    said = "The prices of electricity are still starting guesses"
    assert said in capsys.readouterr().out
    for name, text in pages(tmp_path).items():
        assert (text.count(said), text.count("Of <2019>."), OURS.search(text)) == (1, 1, None), name
    report = text_of(tmp_path / "report.html")
    assert report.index(said) < report.index("Cut CO₂ by 50%")
    assert "The grid is set to emit 200 kg of CO2 a kWh" in report


@pytest.mark.slow
def test_a_study_with_its_own_prices_is_not_called_a_guess(tmp_path):
    write_report(with_study(make_results(), {"energy.electricity_price_per_kwh": 0.26}), tmp_path)
    assert [name for name, text in pages(tmp_path).items() if "guess" in text or OURS.search(text)] == []


@pytest.mark.slow
def test_results_of_the_first_release_are_as_plain_and_own_up_to_their_guesses(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "released" / "1" / "results", tmp_path / "results")
    summary = folder / "summary.json"
    text = re.sub(r'"fuel_price_per_litre": [\d.]+', '"fuel_price_per_litre": 1.8', summary.read_text(encoding="utf-8"))
    assert "Check battery_kwh." in text
    summary.write_text(text, encoding="utf-8")
    write_report(folder)
    for name, text in pages(folder).items():
        assert ("The prices of fuel" in text, OURS.search(text)) == (True, None), name
