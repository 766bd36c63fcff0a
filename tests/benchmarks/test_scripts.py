"""The benchmarks run for someone who has the project and nothing else."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
FOLDER = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def run(tmp_path):
    def run(script, *arguments):
        environment = os.environ | {"DRFS_GEO_DATA": str(tmp_path / "missing")}
        command = [sys.executable, FOLDER / script, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    return run


def test_the_annealing_is_measured_on_the_suite_and_says_what_it_left_out(run):
    done = run("annealing.py", "morning", "pr", "--seeds", "1", "--scale", "0.01")
    assert "| Morning peak, 100 requests | 0.05 s | 1 | the optimum |" in done.stdout, done.stderr
    assert "The group pr is left out" in done.stderr


def test_a_proof_that_contradicts_a_published_optimum_fails(run, tmp_path):
    """The file has a published name, which has no suffix, but holds one request of our own."""
    lines = ["1 2 480 3 30", "0 0 0 0 0 0 480", "1 3 0 0 1 0 480", "2 3 4 0 -1 0 480"]
    (tmp_path / "a2-16").write_text("\n".join(lines))
    done = run("bounds.py", "gas50", "a2-16", "--cordeau", tmp_path)
    assert "| `gas50` |" in done.stdout
    assert "| `a2-16` | 12.00 | 12.00 |" in done.stderr
    assert (done.returncode, "contradicts the optimum" in done.stderr) == (1, True)
