import pytest

from drfs_geo.report import write_report
from drfs_geo.results.folder import publishing
from drfs_geo.results.results import save_results
from tests.report.helpers import HOSTILE, make_results


def _reported(results, folder):
    with publishing(folder) as staging:
        save_results(results, staging)
    write_report(folder)
    return folder


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The made-up study's results folder, with its report."""
    return _reported(make_results(), tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="session")
def hostile_folder(tmp_path_factory):
    """The same without road shapes, and with every name made of what pages and spreadsheets would run."""
    return _reported(make_results(HOSTILE, roads=False), tmp_path_factory.mktemp("hostile"))
