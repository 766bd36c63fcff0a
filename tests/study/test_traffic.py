import pytest

from drfs_geo.errors import InputError
from drfs_geo.study import Study, load_study
from tests.study.helpers import write_study


def study_with(tmp_path, factors):
    return load_study(write_study(tmp_path, new=f"[traffic.factors]\n{factors}\n"))


@pytest.mark.parametrize(
    "span", ["7-9", '"07:00-09:00"', "07:00 - 09:00", "7h\N{EN DASH}9h", "7 to 9", '"7 am - 9 am"', "31-33"]
)
def test_a_span_may_be_typed_in_many_ways(tmp_path, span):
    assert study_with(tmp_path, f"{span} = 1,2").traffic.factors == {"07:00-09:00": 1.2}


def test_a_span_holds_from_its_start_until_its_end_on_any_day(tmp_path):
    study = study_with(tmp_path, '7 = 1.2\n"08:00-08:30" = 1.1\n23-1 = 0.9')
    hours = (6.99, 7, 7.99, 8, 8.5, 22.9, 23, 0.5, 24.5, 25, -0.5, 31)
    assert [study.traffic.factor_at(60 * hour) for hour in hours] == [
        1,
        1.2,
        1.2,
        1.1,
        1,
        1,
        0.9,
        0.9,
        0.9,
        1,
        0.9,
        1.2,
    ]
    assert Study.from_settings(study.model_dump(mode="json"), study.file) == study


def test_a_list_gives_every_hour(tmp_path):
    study = load_study(write_study(tmp_path)).with_settings({"traffic": {"factors": [1] * 23 + [2]}})
    assert [study.traffic.factor_at(60 * hour) for hour in (22, 23, 24)] == [1, 2, 1]


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ("7-9 = 1.2\n8 = 1.3", "7-9 and 8 overlap"),
        ("22-2 = 0.9\n1-3 = 0.8", "22-2 and 1-3 overlap"),
        ("morning = 1.2", "'morning' is not a span"),
        ("7-7 = 1.2", "'7-7' is not a span"),
        ("700-900 = 1.2", "'700-900' is not a span"),
        ("7-8-9 = 1.2", "'7-8-9' is not a span"),
        ("7-9 = 20", "07:00-09:00: 20 is too large"),
        ("7-9 = 0.08", "07:00-09:00: 0.08 is too small"),
    ],
)
def test_a_mistake_is_named(tmp_path, factors, message):
    with pytest.raises(InputError, match=f"traffic.factors.*{message}"):
        study_with(tmp_path, factors)
