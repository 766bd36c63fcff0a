import ast
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import drfs_geo

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("1-bettembourg", "report.html"),
        ("2-another-station", "report.html"),
        ("3-one-day", "none can be more than"),
        ("4-osmnx", "High Street"),
        ("5-transition", "least_budget"),
    ],
)
def test_a_notebook_runs_at_small_size_on_the_public_api(name, words, tmp_path, monkeypatch):
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in code))):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "drfs_geo":
            assert node.attr in drfs_geo.__all__
        assert not (isinstance(node, ast.ImportFrom) and node.module.startswith("drfs_geo"))

    assert code[0].source == "SMALL = False"
    code[0].source = "SMALL = True"
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert words in str([cell.outputs for cell in code])
