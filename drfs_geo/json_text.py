"""The one parser of JSON files. Whatever a file holds, it gives plain data of modest depth or an `InputError`."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from drfs_geo.errors import InputError
from drfs_geo.text import Source, read_text

MAX_DEPTH = 64
"""Far above what any real file needs, and far below what would exhaust Python's stack in code that walks the data."""

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_DEPTH_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def read_json(source: Source) -> dict[str, Any]:
    """Read a file that holds one JSON object, in any encoding that `read_text` knows."""
    return parse_json(read_text(source), str(source))


def parse_json(text: str, source: str) -> dict[str, Any]:
    """Parse text that holds one JSON object. `source` names its file in errors."""

    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f'{source}: the key "{key}" appears twice in one object. Keep one of the two.')
        return merged

    if not text.strip():
        raise InputError(f"{source}: the file is empty. Check that it was saved in full.")
    if _depth(text) > MAX_DEPTH:
        raise InputError(f"{source}: brackets are nested over {MAX_DEPTH} deep. Check that this is the right file.")
    try:
        data = json.loads(text, object_pairs_hook=refuse_repeats)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            # Half of a surrogate pair parses, but can be neither printed nor saved.
            json.dumps(data, ensure_ascii=False).encode()
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Check that "
            "the file is complete, and has straight double quotes, no comments and no comma before a closing bracket."
        ) from error
    except UnicodeError:
        raise InputError(f"{source}: a \\u escape is only half of a character. Remove it.") from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits. Check that this is the right file.") from None
    if not isinstance(data, dict):
        raise InputError(f"{source}: expected one JSON object in curly brackets. Check that this is the right file.")
    return data


def _depth(text: str) -> int:
    brackets = re.sub(r"[^][{}]+", "", _STRING.sub("", text))
    return max(accumulate(map(_DEPTH_STEPS.__getitem__, brackets)), default=0)
