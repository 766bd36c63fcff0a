"""Where the report says that riders live and chargers stand."""

from dataclasses import replace

import pytest

from drfs_geo.geo.homes.model import Coverage, Homes
from drfs_geo.geo.site import MAPPED
from drfs_geo.report.answer import layout_words
from drfs_geo.report.page.assumptions import assumptions
from drfs_geo.report.plain import plain
from drfs_geo.results.schema import Installation, Layout
from tests.report.helpers import make_results, make_study, with_summary

RESULTS = make_results()


@pytest.mark.parametrize(
    ("basis", "said"), [("buildings", "the homes mapped"), ("land", "the residential land"), ("even", "spread evenly")]
)
def test_the_assumptions_say_what_the_requests_follow_and_who_is_within_a_walk(basis, said):
    study = make_study().with_settings({"demand": {"weights": "homes"}})
    provenance = RESULTS.summary.provenance.model_copy(update={"study": study.model_dump(mode="json")})
    site = replace(RESULTS.site, homes=Homes(basis, "", 500, 500), coverage=Coverage("buildings", 0.78, 500, 500))
    topics = assumptions(replace(with_summary(RESULTS, provenance=provenance), site=site))
    assert said in topics["Demand"]
    assert "78% of the area's homes are within 500 m of a stop." in topics["Stops and travel"]


def test_a_car_park_goes_by_its_real_place():
    *others, last = RESULTS.site.places
    park = replace(last, kind="charging", id=f"{MAPPED}1", name="Bourg, P+R Nord")
    built = Installation(site="park 1", place=len(others), charger="rapid", power_kw=50, plugs=1, plug_ids=("p",))
    results = replace(RESULTS, site=replace(RESULTS.site, places=(*others, park)))
    assert layout_words(results, Layout(label="", sites=(built,))) == "1 charger of 50 kW at “park 1” (Bourg, P+R Nord)"


def test_readers_are_not_asked_for_a_larger_map():
    finding = "The map covers only 66% of the area."
    assert plain(f"{finding} Unless that part is water or wild, give a larger extract.") == finding
