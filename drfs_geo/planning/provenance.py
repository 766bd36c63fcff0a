"""What is needed to get a study's figures again."""

import datetime as dt
import hashlib
import platform
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from drfs_geo.geo.site import Site
from drfs_geo.planning.evaluation.runner import Runner
from drfs_geo.planning.evaluation.tasks import solver_fingerprint
from drfs_geo.results.schema import InputFile, Provenance
from drfs_geo.study import Study

_PACKAGES = ("drfs-geo", "numpy", "numba", "scipy", "highspy", "osmnx", "shapely")


def input_files(study: Study, site: Site) -> tuple[InputFile, ...]:
    """Return the hash and date of each file behind a study."""
    demand = study.demand
    weights = None if demand.bookings_file else demand.weights_file
    extended = [("extended study", file) for file in study.extended_files]
    own = [("study", study.file), *extended, ("bookings", demand.bookings_file), ("weights", weights)]
    described = [_describe(role, path) for role, path in own if path and path.is_file()]
    return (*described, *(InputFile(**asdict(source)) for source in site.sources))


def provenance(study: Study, site: Site, inputs: tuple[InputFile, ...], runner: Runner, seconds: float) -> Provenance:
    """Describe a run that has just ended."""
    versions = {name: _version(name) for name in _PACKAGES}
    return Provenance(
        study=study.model_dump(mode="json"),
        seed=study.seed,
        versions=versions | {"python": platform.python_version(), "solver": solver_fingerprint()[:16]},
        inputs=inputs,
        service_date=site.date,
        created=dt.datetime.now(dt.UTC).replace(microsecond=0),
        certified=study.search.certify,
        solves=runner.solves,
        solves_reused=runner.reused,
        seconds=round(seconds, 1),
    )


def _describe(role: str, path: Path) -> InputFile:
    with path.open("rb") as content:
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()
    changed = dt.datetime.fromtimestamp(path.stat().st_mtime, dt.UTC).date()
    return InputFile(role=role, name=path.name, sha256=sha256, date=changed.isoformat())


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
