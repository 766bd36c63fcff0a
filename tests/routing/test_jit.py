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


def run_kernel(folder, cache):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"DRFS_GEO_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", "from caller import *; print(is_cached(outer), outer())"]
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
