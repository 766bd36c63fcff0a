"""A figure that is probably a mistake, in the form that lets a study confirm it."""

from operator import attrgetter
from typing import NamedTuple

from drfs_geo.study.fields import Section


class Slip(NamedTuple):
    """A warning, and the figures that it rests on by their dotted names."""

    text: str
    figures: dict[str, float]


def figures_of(section: str, entry: Section, *keys: str) -> dict[str, float]:
    """Return some settings of a section, or of one entry of a list. A key may be dotted."""
    prefix = ".".join(filter(None, (section, getattr(entry, "id", ""))))
    return {f"{prefix}.{key}": attrgetter(key)(entry) for key in keys}
