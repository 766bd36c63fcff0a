from rich.progress import Progress

from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.cli.terminal import Meter, progress
from drfs_geo.results.schema import Rival
from tests.report.helpers import make_results


def test_a_log_does_not_repeat_progress_that_slips_back(capsys):
    with progress() as meter:
        for share in (0, 0.101, 0.099, 0.102, 0.2):
            meter.work("Searching", share)
        meter.work("Checking", 0)
    assert capsys.readouterr().err.splitlines() == [
        "  0% Searching",
        " 10% Searching",
        " 20% Searching",
        "  0% Checking",
    ]


def test_a_quiet_log_gets_a_line_with_the_time_left(capsys):
    now = [0.0]
    meter = Meter(Progress(disable=True), clock=lambda: now[0])
    meter.work("Searching", 0)
    for now[0], share in ((5, 0.01), (8, 0.02), (9, 0.03), (16, 0.04)):
        meter.work("Searching", share)
        meter.beat()
    assert capsys.readouterr().err.splitlines()[1:] == [
        "  2.0% Searching, 8 s so far, about 7 min left",
        "  4.0% Searching, 16 s so far, about 6 min left",
    ]


def test_a_close_call_names_both_layouts_when_the_rival_is_the_one_to_build(capsys):
    summary = make_results().summary
    half, most = summary.recommendations
    rival = Rival(layout=most.one_fleet.layout, extra_cost=1, margin=2)
    close = most.model_copy(update={"per_day": half.per_day, "too_close_to_call": (rival,)})
    print_recommendations(summary.model_copy(update={"recommendations": (close,)}))
    assert f"({half.per_day.layout.label}) would about tie with: {rival.layout.label}." in capsys.readouterr().out
