"""The manual stays true to the product."""

import json
import re
import runpy
from pathlib import Path

import pytest
import typer

import drfs_geo
from drfs_geo.cli.app import app
from drfs_geo.routing.formats import instance_from_dict, plan_from_dict
from tests.study.helpers import write_study

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_settings_page_is_up_to_date():
    made = runpy.run_path(str(DOCS / "make_settings.py"))["page"]()
    assert page("settings.md") == made, "Run: python docs/make_settings.py"


@pytest.mark.parametrize("command", typer.main.get_command(app).commands.values(), ids=lambda command: command.name)
def test_each_command_is_described_with_its_options(command):
    section = page("commands.md").split(f"## `{command.name} ")[1].split("\n## ")[0]
    flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
    assert set(re.findall(r"`(--[a-z-]+)", section)) == flags


def test_each_public_name_exists_and_is_described():
    for name in drfs_geo.__all__:
        assert getattr(drfs_geo, name).__doc__
        assert re.search(rf"`{name}[`(]", page("python.md")), name
    assert not hasattr(drfs_geo, "no_such_name")


def test_the_example_plan_passes_the_checker():
    instance, plan = map(json.loads, examples("formats.md", "json"))
    assert drfs_geo.check(instance_from_dict(instance), plan_from_dict(plan)).faults == ()


@pytest.mark.parametrize("layout", [0, 1])
def test_the_example_tables_make_a_day(tmp_path, layout):
    study = drfs_geo.load_study(write_study(tmp_path))
    files = {"stops.file": "a.csv", "timetable.csv_file": "b.csv", "demand.bookings_file": "c.csv"}
    stops, trains, *bookings = examples("formats.md", "csv")
    for name, text in zip(files.values(), (stops, trains, bookings[layout]), strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    study = study.with_settings(files)
    site = drfs_geo.build_site(study)
    (day,) = drfs_geo.planning_days(study, site)
    requests = drfs_geo.day_instance(study, site, day).requests
    assert (len(site.stops), len(site.trains), sorted(request.passengers for request in requests)) == (2, 3, [1, 2])


def test_each_link_leads_to_a_file_and_a_heading():
    root, broken = DOCS.parent, []
    for source in (root / "README.md", *DOCS.glob("*.md"), *root.glob("casestudies/**/README.md")):
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", source.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = source.parent / name if name else source
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{source.relative_to(root)}: {link}")
    assert broken == []
