"""A damaged study gives a result or an `InputError`."""

from pathlib import Path

import pytest

from drfs_geo.errors import InputError
from drfs_geo.study.load import bundled_studies, load_study
from tests.fuzzing import DEEP, damaged, memory_under, survives

RELEASED = Path(__file__).parents[1] / "released" / "1" / "study.toml"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = " + "[" * DEEP + "]" * DEEP, "nested"),
        ("name = " + "{a = " * DEEP + "1" + "}" * DEEP, "nested"),
        ("name = " + "[" * 200 + "]" * 200, "nested"),
        ("a." * DEEP + "a = 1", "nested"),
        ("[" + '"a" . ' * DEEP + "a]", "nested"),
        ("name = {" + "a." * DEEP + "a = 1}", "nested"),
        ("name = " + "9" * DEEP, "thousands of digits"),
        ("name = a" + " " * DEEP + "b", "cannot read"),
        ("".join(f"k{n} = a b\n" for n in range(DEEP)), "cannot read"),
        ("#" * 3_000_000, "too long"),
    ],
    ids=lambda text: text[:12],
)
@pytest.mark.slow
def test_what_is_too_deep_or_too_long_is_refused(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with memory_under(50), pytest.raises(InputError, match=f"study.toml.*{message}"):
        load_study(tmp_path)


@pytest.mark.parametrize("study", [RELEASED, bundled_studies()["bettembourg"]], ids=["released", "bundled"])
@pytest.mark.slow
def test_damaged_studies(tmp_path, study):
    survives(load_study, tmp_path / "study.toml", damaged(study.read_bytes(), 300))
