"""`report.html`: gathers what its templates show."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from PIL import Image

from drfs_geo.report import capital, grid, headlines, roster
from drfs_geo.report.answer import (
    Answer,
    fleet_words,
    layout_words,
    stress_words,
    target_title,
)
from drfs_geo.report.assets import render
from drfs_geo.report.caveats import caveats
from drfs_geo.report.maps.webmap import StudyMap
from drfs_geo.report.mean_day import days_words, mean_day
from drfs_geo.report.page import charts_cost, charts_day, charts_grid, charts_roster, choice_words
from drfs_geo.report.page.assumptions import assumptions, limits
from drfs_geo.report.page.svg import Chart
from drfs_geo.report.page.transition import transition_page
from drfs_geo.report.replay.passengers import Experience, experience
from drfs_geo.report.replay.scene import ReplayedDay, Scene
from drfs_geo.report.words import Money, cut_label
from drfs_geo.results.results import Results, study_of
from drfs_geo.results.schema import Recommendation
from drfs_geo.text import format_gap


@dataclass(frozen=True)
class Target:
    """A recommendation with its words, its scene and its map as a PNG."""

    found: Recommendation
    answer: Answer
    scene: Scene
    picture: bytes

    @cached_property
    def picture_uri(self) -> str:
        """The picture for print, as a JPEG, which is smaller."""
        small = io.BytesIO()
        Image.open(io.BytesIO(self.picture)).convert("RGB").save(small, "JPEG", quality=80, subsampling=0)
        return "data:image/jpeg;base64," + base64.b64encode(small.getvalue()).decode()


def report_page(results: Results, targets: Sequence[Target], study_map: StudyMap) -> str:
    summary, study = results.summary, study_of(results)
    buffer_min = study.service.buffer_min
    baseline = summary.baseline.one_fleet
    experiences: dict[str, Experience | None] = {
        "Gasoline": experience([ReplayedDay.of(day) for day in results.days(baseline)], buffer_min),
        **{f"{cut_label(at.found.co2_cut)} cut": experience(at.scene.days, buffer_min) for at in targets},
    }
    loads = {at.scene.key: list(map(charts_grid.site_load, at.found.one_fleet.loads)) for at in targets}
    return render(
        "report.html",
        summary=summary,
        site=results.site,
        caveats=caveats(results),
        findings=headlines.findings(summary),
        daily=headlines.daily(summary),
        yearly=headlines.yearly(summary),
        choice_words=choice_words,
        baseline=baseline,
        mean_day=mean_day,
        days_words=days_words,
        has_drivers=study.drivers is not None,
        has_rosters=headlines.has_rosters(summary),
        targets=targets,
        study_map=study_map.embedded(),
        charts={target.scene.key: _target_charts(results, target, buffer_min) for target in targets},
        breakdown=charts_cost.breakdown(summary),
        frontier=charts_cost.frontier(summary),
        cost_parts=headlines.cost_parts(summary),
        experiences={name: figures for name, figures in experiences.items() if figures},
        assumptions=assumptions(results),
        limits=limits(results),
        capital=capital,
        roster=roster,
        rosters={
            at.scene.key: charts_roster.roster_over_demand(shifts, at.scene, buffer_min)
            for at in targets
            if (shifts := at.found.one_fleet.roster)
        },
        tonne_words=partial(headlines.tonne_words, summary),
        up_front=headlines.up_front(summary),
        up_front_remark=partial(headlines.up_front_remark, summary),
        loads=loads if grid.plans_for_the_grid(study) and any(loads.values()) else {},
        overnight_words=grid.overnight_words,
        transition=transition_page(results),
        money=Money(summary.currency),
        fleet_words=partial(fleet_words, summary),
        layout_words=partial(layout_words, results),
        stress_words=partial(stress_words, summary),
        cut_label=cut_label,
        format_gap=format_gap,
        target_title=target_title,
    )


def _target_charts(results: Results, target: Target, buffer_min: float) -> Mapping[str, Chart | None]:
    day = target.scene.day
    return {
        "cost": None if target.found.choice else charts_cost.cost_by_chargers(results.summary, target.found),
        "fleet": None if target.found.choice else charts_cost.fleet_by_chargers(results.summary, target.found),
        "hours": charts_day.trains_and_requests(results.site, day, buffer_min),
        "timeline": charts_day.timeline(day),
        "batteries": charts_day.batteries(day),
        "plugs": charts_day.plug_use(target.scene),
    }
