import os
import subprocess
import sys

import pytest

CALLEE = "from drfs_geo.routing.jit import kernel\n@kernel\ndef inner(): return {}\n"
CALLER = """
from callee import inner
from drfs_geo.routing.jit import is_cached, kernel
import pytest

pytestmark = pytest.mark.slow
@kernel
def outer(): return inner()
"""
# Permissions do not bind root, so writing is refused as a read-only mount would refuse it.
READ_ONLY = """
import errno, os, sys
def refuse(event, arguments):
    is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if is_writing and str(arguments[0]).startswith({!r}):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
"""


def run_kernel(folder, cache, before="", shown="is_cached(outer), outer()"):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"DRFS_GEO_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", f"{before}\nfrom caller import *; print({shown})"]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout.split()


@pytest.mark.slow
def test_the_cache_is_reused_until_a_callee_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert run_kernel(tmp_path, tmp_path / "cache") == ["False", "1"]
    assert run_kernel(tmp_path, tmp_path / "cache") == ["True", "1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run_kernel(tmp_path, tmp_path / "cache") == ["False", "2"]


def test_kernels_run_without_a_folder_to_cache_in(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert run_kernel(tmp_path, cache=tmp_path / "caller.py") == ["False", "1"]


@pytest.mark.slow
@pytest.mark.parametrize("locked", ["kernels", "kernels/*/*"])
def test_a_read_only_cache_is_used_and_no_copy_of_it_is_left(tmp_path, monkeypatch, locked):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    cache, scratch = tmp_path / "cache", tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    run_kernel(tmp_path, cache)
    read_only = READ_ONLY.format(str(next(cache.glob(locked))))
    shown = "is_cached(outer), outer(), outer.stats.cache_hits.total()"
    assert run_kernel(tmp_path, cache, read_only, shown) == ["True", "1", "1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run_kernel(tmp_path, cache, read_only, shown) == ["False", "2", "0"]
    assert list(scratch.iterdir()) == []
