"""The chart of a site's load over 24 hours."""

from drfs_geo.report.grid import load_words
from drfs_geo.report.page.svg import Chart, clock_axis, value_axis
from drfs_geo.report.words import DAY_MIN, about, clock, short
from drfs_geo.results.money import LOAD_STEP_MIN, SiteLoad


def site_load(load: SiteLoad) -> Chart:
    levels = {"reserve": (load.billed_peak_kw, "The most it can draw")}
    if load.grid_limit_kw is not None:
        levels["limit"] = (load.grid_limit_kw, f"The site's limit, {short(load.grid_limit_kw)} kW")
    shared = ", with the overnight chargers" if load.is_depot and load.site.lower() != "depot" else ""
    chart = Chart(
        f"Load at “{load.site}”{shared}",
        load_words(load),
        clock_axis([0, DAY_MIN]),
        value_axis([0, *load.highest_kw, *(kw for kw, _ in levels.values())], "kW"),
        legend={"mean_load": "Mean day", "highest_load": "Highest of any day"},
    )
    for step, (mean_kw, highest_kw) in enumerate(zip(load.mean_kw, load.highest_kw, strict=True)):
        span = (step * LOAD_STEP_MIN, (step + 1) * LOAD_STEP_MIN)
        tip = f"From {clock(span[0])}: {about(mean_kw)} kW on a mean day, and at most {about(highest_kw)}"
        chart.bar(span, (0, mean_kw), "mean_load", tip)
        chart.bar(span, (mean_kw, highest_kw), "highest_load", tip)
    for style, (level_kw, label) in levels.items():
        chart.line([(0, level_kw), (DAY_MIN, level_kw)], style, label)
        chart.legend[style] = label
    return chart
