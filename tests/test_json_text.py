import pytest

from drfs_geo.errors import InputError
from drfs_geo.json_text import parse_json, read_json
from tests.fuzzing import DEEP


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a":' + "[" * DEEP + "]" * DEEP + "}", "nested over 64 deep"),
        ('{"a":' + "9" * 5000 + "}", "thousands of digits"),
        ('{"a": "\\ud800"}', "half of a character"),
        ('{"a": 1, "a": 2}', '"a" appears twice'),
        ('{"a": 1,\n}', "line 2, column 1"),
        ("[1]", "one JSON object"),
        (" ", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_used_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=f"f.json.*{message}"):
        parse_json(text, "f.json")


def test_brackets_inside_text_are_not_nesting(tmp_path):
    (tmp_path / "f.json").write_text('{"a": "\\"' + "[" * 100 + '", "b": "\\ud83d\\ude86"}', encoding="utf-16")
    assert read_json(tmp_path / "f.json") == {"a": '"' + "[" * 100, "b": "\N{TRAIN}"}
