"""The report and the maps in real Chromium, opened from disk with no network."""

import json
import re
import subprocess
from dataclasses import replace
from itertools import product

import folium
import pytest
from playwright.sync_api import expect, sync_playwright

from drfs_geo.geo.landscape.model import Landscape, Town
from drfs_geo.report import results_map, site_map
from tests.report.helpers import HOSTILE, make_results, make_site, program, read_csv

pytestmark = pytest.mark.slow

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards fails the test on any script error or any try at the network."""
    faults, pages = [], []

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    def open_page(path, width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        pages.append(page)
        page.route(re.compile("^https?:"), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def part(page, name):
    return page.locator(f"[data-part={name}]")


def popup_of(page, thing):
    thing.dispatch_event("click")
    return page.locator(".leaflet-popup-content").last


def test_choosing_a_target_changes_the_map_and_what_follows(visit, folder):
    page = visit(folder / "report.html")
    expect(part(page, "vehicle").locator("option")).to_have_text(["All buses", "Electric 1", "Gasoline 1", "No bus"])
    expect(page.locator(".folium-map .pin.built")).to_have_count(0)
    expect(page.get_by_role("heading", name="When the chargers are in use")).to_be_hidden()

    page.get_by_role("button", name="90% cut").click()

    expect(part(page, "vehicle").locator("option")).to_have_text(["All buses", "Electric 1", "Electric 2", "No bus"])
    expect(page.get_by_role("heading", name="When the chargers are in use")).to_be_visible()
    expect(page.locator("[data-figure=held]:visible")).to_have_text("16 of 20")
    expect(page.locator(".folium-map .pin.rejected")).to_have_count(1)
    expect(popup_of(page, page.locator(".folium-map .pin.built"))).to_contain_text("2 plugs of 50 kW")


def test_one_vehicle_shows_its_trips_with_direction_and_times(visit, folder):
    page = visit(folder / "report.html")
    part(page, "vehicle").select_option("Gasoline 1")

    expect(page.locator("path.route[stroke-dasharray]")).to_have_count(2)
    expect(part(page, "schedule").locator("li")).to_have_text(["08:06To Stop 5", "08:16To Gare"])
    expect(popup_of(page, page.locator("path.route").first)).to_contain_text("08:16reaches Stop 5")
    out, back = (
        float(re.search(r"rotate\((.*)deg", arrow.get_attribute("style"))[1]) for arrow in page.locator(".arrow").all()
    )
    assert 45 < out < 135  # The road runs east and then south, so the way back starts northward.
    assert abs(back) < 45


def test_the_slider_moves_the_buses_and_the_button_plays_the_day(visit, folder):
    page = visit(folder / "maps" / "cut-90.html")
    for minute, status in ((465, "1 driving · 3 passengers"), (478, "1 charging"), (490, "1 driving, 1 standing")):
        part(page, "time").fill(str(minute))
        expect(part(page, "status")).to_contain_text(status)
    expect(part(page, "clock")).to_have_text("08:10")
    before = page.locator(".bus").last.bounding_box()
    part(page, "time").fill("493")
    assert page.locator(".bus").last.bounding_box()["y"] > before["y"]

    part(page, "time").fill("560")
    part(page, "play").click()
    expect(part(page, "clock")).to_have_text("09:23")
    expect(part(page, "play")).to_have_text("Play the day")


def test_a_click_on_a_stop_tells_its_demand_and_its_calls(visit, folder):
    page = visit(folder / "report.html")
    by_minutes = {stop.get_attribute("fill") for stop in page.locator("path.stop").all()}
    part(page, "shading").select_option("demand")
    by_demand = {stop.get_attribute("fill") for stop in page.locator("path.stop").all()}
    assert (len(by_minutes), len(by_demand)) == (1, 3)

    page.locator("path.stop").first.click()  # The largest.

    popup = page.locator(".leaflet-popup-content")
    expect(popup).to_contain_text("Stop 4To the station10 min, 5.0 kmRequests a day1.0Riders on this day3")
    expect(popup).to_contain_text("09:13Electric 1 drops off")
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("© OpenStreetMap contributors")
    expect(page.locator(".leaflet-control-scale")).to_contain_text("km")


def test_the_keyboard_alone_switches_target_and_time_and_opens_a_popup(visit, folder):
    page = visit(folder / "report.html")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".card.chosen h2")).to_have_text("Cut CO₂ by 90%")
    part(page, "time").press("Home")
    expect(part(page, "clock")).to_have_text("07:25")
    page.locator(".leaflet-marker-icon[title=Gare]").press("Enter")
    expect(page.locator(".leaflet-popup-content")).to_contain_text("Railway station")


def test_the_report_the_tables_and_the_summary_give_the_same_figures(visit, folder):
    page = visit(folder / "report.html")
    summary = json.loads((folder / "summary.json").read_text())
    baseline, *rows = read_csv(folder / "tables" / "recommendations.csv")

    def figure(within, name):
        return float(re.search(r"[\d,.]+", within.locator(f"[data-figure={name}]").inner_text())[0].replace(",", ""))

    assert figure(page, "baseline-cost") == round(summary["baseline"]["one_fleet"]["cost"])
    assert float(baseline["Cost (CHF/day)"]) == pytest.approx(summary["baseline"]["one_fleet"]["cost"])
    assert len(rows) == 2
    for found, row, card in zip(summary["recommendations"], rows, page.locator(".card").all(), strict=True):
        for value, column, name, rounding in (
            (found["one_fleet"]["cost"], "Cost (CHF/day)", "cost", 0.5),
            (found["extra_cost"], "Extra cost (CHF/day)", "extra-cost", 1),
            (found["annual_cost"], "Cost (CHF/year)", "annual-cost", 500),
            (found["annual_extra_cost"], "Extra cost (CHF/year)", "annual-extra-cost", 1000),
            (found["annual_co2_avoided_t"], "CO2 avoided (t/year)", "avoided", 0.051),
        ):
            assert float(row[column]) == pytest.approx(value, abs=0.001)
            assert figure(card, name) == pytest.approx(value, abs=rounding)
        for total, extra, gasoline in (
            ("cost", "extra-cost", "baseline-cost"),
            ("annual-cost", "annual-extra-cost", "baseline-annual-cost"),
        ):
            assert figure(card, total) - figure(card, extra) == figure(page, gasoline)
        electric, held = found["one_fleet"]["fleet"]["electric"], found["validation"]["trial"]["days_held"]
        assert (row["Fleet: electric (vehicles)"], row["Fresh days held (days)"]) == (str(electric), str(held))
        expect(card).to_contain_text(f"Buy {electric} electric")
        expect(card).to_contain_text(f"within the target on {held} of 20.")


@pytest.mark.parametrize("name", ["report.html", "maps/cut-90.html"])
def test_names_stay_text(visit, hostile_folder, name):
    page = visit(hostile_folder / name)
    assert page.title().startswith(HOSTILE + "Testville")
    if name == "report.html":
        page.get_by_role("button", name="90% cut").click()
        expect(page.locator("h1")).to_contain_text(HOSTILE)
        expect(page.locator(".key:visible", has_text="kW")).to_contain_text(HOSTILE + "rapid")
        expect(page.locator(".plot .y:visible", has_text="yard 1")).to_contain_text(HOSTILE)
    expect(page.locator(".town")).to_have_text([HOSTILE[:45] + "Bourg"])
    part(page, "vehicle").select_option("Electric 1")
    expect(part(page, "schedule")).to_contain_text(HOSTILE + "Stop 2")
    for thing in ("path.stop", "path.route", ".pin.station", ".pin.built", ".pin.rejected", ".pin.dropped", ".bus"):
        expect(popup_of(page, page.locator(f".folium-map {thing}").first)).to_contain_text(HOSTILE)
    assert page.evaluate("window.ran") is None
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_phone_needs_no_sideways_scrolling_even_with_long_names(visit, hostile_folder):
    page = visit(hostile_folder / "report.html", width=360)
    page.get_by_role("button", name="90% cut").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".folium-map").bounding_box()["height"] > 300


def test_without_scripts_every_target_shows_with_a_still_map(visit, folder):
    page = visit(folder / "report.html", java_script_enabled=False)
    assert [image.is_visible() for image in page.locator("img.still").all()] == [True, True]
    assert not page.locator(".study-map").is_visible()


def test_the_chosen_target_prints_on_a4(visit, folder, tmp_path):
    page = visit(folder / "report.html")
    page.get_by_role("button", name="90% cut").click()
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    info = subprocess.check_output([program("pdfinfo"), tmp_path / "report.pdf"], text=True)
    text = subprocess.check_output([program("pdftotext"), tmp_path / "report.pdf", "-"], text=True)
    assert "(A4)" in info
    assert "Charging sites for a 90% cut" in text
    assert "Charging sites for a 50% cut" not in text
    assert "Play the day" not in text


def test_a_site_shows_itself_inside_a_notebook_frame(visit, tmp_path):
    site = make_site(HOSTILE)
    (tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{site._repr_html_()}", encoding="utf-8")
    frame = visit(tmp_path / "cell.html").frame_locator("iframe")
    expect(frame.locator("path.stop")).to_have_count(5)
    expect(frame.locator(".map-title")).to_contain_text(HOSTILE + "Gare: 5 stops")
    expect(part(frame, "time")).to_be_hidden()


def test_tiles_are_asked_for_only_on_request_and_their_failure_is_said(visit, tmp_path):
    results = make_results()
    results.study["report"].update(tiles_url="http://127.0.0.1/{z}/{x}/{y}", tiles_credit=HOSTILE)
    results_map(results).save(tmp_path / "tiles.html")
    page = visit(tmp_path / "tiles.html")
    expect(page.locator(".leaflet-tile")).to_have_count(0)
    page.route("http://127.0.0.1/**", lambda route: route.fulfill(body="no picture"))  # Answered inside the browser.
    part(page, "tiles").check()
    expect(part(page, "tiles-failed")).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(HOSTILE)
    expect(page.locator("path.stop")).to_have_count(5)


def test_folium_layers_can_be_added_to_a_map(visit, tmp_path):
    shown = site_map(make_site())
    folium.CircleMarker((49.5, 6.12), color="#123456").add_to(shown)
    shown.save(tmp_path / "own.html")
    expect(visit(tmp_path / "own.html").locator("path[stroke='#123456']")).to_have_count(1)


def test_a_click_on_a_road_tells_its_traffic_and_leads_to_one_bus(visit, folder):
    page = visit(folder / "report.html")
    assert len({flow.get_attribute("stroke") for flow in page.locator("path.flow").all()}) == 2
    popup = popup_of(page, page.locator("path.flow[stroke='#d55e00']"))
    expect(popup).to_contain_text("Buses pass 2 times on this dayElectric0 (0%)Gasoline2")
    popup.get_by_role("button", name="Gasoline 1").click()
    expect(part(page, "vehicle")).to_have_value("Gasoline 1")
    expect(page.locator("path.flow")).to_have_count(0)
    expect(page.locator("path.route")).to_have_count(2)


CLASHES = """() => {
  const boxes = (selector) => [...document.querySelectorAll(`.folium-map :is(${selector})`)]
    .filter((thing) => getComputedStyle(thing).visibility === "visible").map((thing) => thing.getBoundingClientRect());
  const [names, markers] = [boxes(".town"), boxes("path.stop, .pin, .bus")];
  const meet = (a, b) => a !== b && a.left < b.right && a.right > b.left && a.top < b.bottom && a.bottom > b.top;
  return names.filter((name) => [...names, ...markers].some((other) => meet(name, other))).length;
}"""


@pytest.mark.parametrize("width", [1280, 360])
def test_names_of_towns_never_overlap_and_more_appear_on_zooming_in(visit, tmp_path, width):
    steps = [0.002 * step for step in range(-3, 4)]
    crowd = [Town(f"村 {n}", 49.5 + y, 6.1 + x, "village") for n, (x, y) in enumerate(product(steps, steps))]
    site_map(replace(make_site(), landscape=Landscape(tuple(crowd)))).save(tmp_path / "towns.html")
    page = visit(tmp_path / "towns.html", width=width)
    at_first = page.locator(".town").count()
    assert (0 < at_first < len(crowd), page.evaluate(CLASHES)) == (True, 0)
    page.locator(".leaflet-control-zoom-in").click()
    page.wait_for_function(f"document.querySelectorAll('.town').length > {at_first}")
    assert page.evaluate(CLASHES) == 0
