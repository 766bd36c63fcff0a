from drfs_geo.cli.recommendations import print_recommendations
from drfs_geo.cli.terminal import progress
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


def test_a_close_call_names_both_layouts_when_the_rival_is_the_one_to_build(capsys):
    summary = make_results().summary
    half, most = summary.recommendations
    rival = Rival(layout=most.one_fleet.layout, extra_cost=1, margin=2)
    close = most.model_copy(update={"per_day": half.per_day, "too_close_to_call": (rival,)})
    print_recommendations(summary.model_copy(update={"recommendations": (close,)}))
    assert f"({half.per_day.layout.label}) would about tie with: {rival.layout.label}." in capsys.readouterr().out
