"""Seeded damage to files, for the tests that hold each reader to giving a result or an `InputError`.

A typical test is `survives(read_plan, tmp_path / "plan.json", damaged(good_bytes))`.
"""

import io
import json
import random
import re
import tracemalloc
import warnings
import zipfile
from contextlib import contextmanager

from drfs_geo.errors import DataWarning, InputError

DEEP = 100_000
ODD_WORDS = (
    *(b"", b" ", b"0", b"-1", b"0.5", b"1e308", b"-1e308", b"1e999", b"nan", b"NaN", b"inf", b"9" * 30, b"9" * 400),
    *(b"9" * 5000, b"null", b"true", b"[]", b"{}", b'"', b'""', b"'", b",", b";", b"\n", b"\r", b"\0", b"\xff", b"\\"),
    *(b"\\ud800", b"00010101", b"99991231", b"999:99:99", b"../x", b"<", b"&", "²٣é".encode(), b"x" * 5000),
)
ODD_VALUES = (
    *(None, True, 0, -1, 0.5, 10**9, 10**30, 10**400, 1e308, -1e308, float("nan"), float("inf")),
    *("", "x", "\0", "../x", [], [[]], [None], [1, 2, 3], ["x"], {}, {"x": 1}),
)


def damaged(content: bytes, count: int = 200, seed: int = 0):
    """Yield `count` copies of a file, each cut, garbled, reordered or given an odd word in one to three places."""
    rng = random.Random(seed)
    for _ in range(count):
        copy = content
        for _ in range(rng.choice((1, 1, 2, 3))):
            copy = _damage(copy, rng)
        yield copy


def _damage(content: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(content) + 1)
    words = [match.span() for match in re.finditer(rb"[\w.:+-]+", content)] or [(0, 0)]
    lines = content.splitlines(keepends=True) or [b""]
    line = rng.randrange(len(lines))
    match rng.randrange(10):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + rng.randbytes(1) + content[at + 1 :]
        case 2:
            return content[:at] + content[at + rng.randint(1, 20) :]
        case 3:
            return content[:at] + rng.choice(ODD_WORDS) + content[at:]
        case 4:
            return b"".join(lines[:line] + lines[line + 1 :])
        case 5:
            return b"".join([*lines[:line], rng.choice(lines), *lines[line:]])
        case 6:
            (start, end), other = rng.choice(words), slice(*rng.choice(words))
            return content[:start] + content[other] + content[end:]
        case _:
            start, end = rng.choice(words)
            return content[:start] + rng.choice(ODD_WORDS) + content[end:]


def damaged_json(content: bytes, count: int = 200, seed: int = 0):
    """Yield JSON nested very deep, then `count` valid copies of a file with one value removed or of the wrong kind."""
    yield b"[" * DEEP + b"]" * DEEP
    yield b'{"a":' * DEEP + b"1" + b"}" * DEEP
    rng = random.Random(seed)
    for _ in range(count):
        data = parent = json.loads(content)
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not (parent[key] and isinstance(parent[key], dict | list)) or rng.random() < 0.15:
                break
            parent = parent[key]
        if rng.random() < 0.15:
            del parent[key]
        else:
            parent[key] = rng.choice(ODD_VALUES)
        yield json.dumps(data).encode()


def zipped(members: dict[str, bytes | str]) -> bytes:
    """Return a compressed zip of `members`, with the same bytes on every call."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def survives(read, path, contents) -> None:
    """Write each of `contents` to `path`, and require `read(path)` to return or to raise `InputError`.

    Some content must be refused, or the reader never saw the damage. A file that fails the test is left at `path`.
    """
    refused = 0
    for number, content in enumerate(contents):
        path.write_bytes(content)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)
                read(path)
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"Damaged copy {number} is at {path}")
            raise
    assert refused, "no damaged copy was refused"


@contextmanager
def memory_under(limit_mb: float):
    """Require that Python and numpy hold less than `limit_mb` of new memory at any moment of the block."""
    tracemalloc.start()
    try:
        yield
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
    assert peak_mb < limit_mb, f"{peak_mb:.0f} MB were held"
