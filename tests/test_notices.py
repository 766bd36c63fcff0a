import copy
import json
import pickle
from dataclasses import replace

import pytest

from drfs_geo.geo.site_files import load_site, save_site
from drfs_geo.notices import Notice, kind_of
from drfs_geo.results.schema import Summary
from tests.report.helpers import make_results, make_site


def test_a_notice_is_a_string_that_keeps_its_kind_when_copied():
    notice = Notice("Fuel is cheap.", "prices")
    assert notice == "Fuel is cheap."
    assert [kind_of(text) for text in (copy.deepcopy(notice), pickle.loads(pickle.dumps(notice)))] == ["prices"] * 2
    assert kind_of("Fuel is cheap.") == "other"


def test_a_summary_stores_kinds_and_does_not_judge_by_the_words():
    warnings = (Notice("The fleet for a wedding is not ours.", "demand"), Notice("Zu wenige Busse.", "shortfall"))
    summary = Summary(**dict(make_results().summary) | {"warnings": warnings})
    again = Summary.model_validate_json(summary.model_dump_json())
    assert (again.warnings, again.warning_kinds) == (warnings, ("demand", "shortfall"))
    assert {type(text) for text in summary.model_dump()["warnings"]} == {str}


def test_a_summary_without_kinds_still_tells_a_shortfall():
    stored = make_results().summary.model_dump(mode="json", exclude={"warning_kinds"})
    stored["warnings"] = ["Fuel is cheap.", "The fleet for a 50% cut held on 3 of 20 fresh days."]
    assert Summary.model_validate(stored).warning_kinds == ("other", "shortfall")


@pytest.mark.parametrize(("is_old", "kinds"), [(False, ["stops", "trains"]), (True, ["roads", "stand_in"])])
def test_a_site_stores_kinds_and_one_without_them_gets_them_back(tmp_path, is_old, kinds):
    warnings = (Notice("Roads: few.", "stops"), Notice("Roads: Yard is not in the stored site, so it moves.", "trains"))
    save_site(replace(make_site(), warnings=warnings), tmp_path)
    if is_old:
        manifest = json.loads((tmp_path / "site.json").read_bytes())
        del manifest["warning_kinds"], manifest["note_kinds"]
        (tmp_path / "site.json").write_text(json.dumps(manifest))
    assert list(map(kind_of, load_site(tmp_path).warnings)) == kinds
