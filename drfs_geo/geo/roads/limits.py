"""The size of a bus, and the limits on it that roads, barriers and car parks are tagged with."""

import math
from typing import NamedTuple

from drfs_geo.geo.measures import tagged_metres, tagged_tonnes
from drfs_geo.geo.roads.access import MODES, Tags
from drfs_geo.study.place import VEHICLE_HEIGHT_M, VEHICLE_LENGTH_M, VEHICLE_WEIGHT_T, VEHICLE_WIDTH_M

_LENGTHS, _WEIGHTS = ("height", "width", "length"), ("weight", "weightrating", "axleload")
MEASURES = (*_LENGTHS, *_WEIGHTS)
"""What a limit such as `maxheight`, or a condition such as `weight>7.5`, may be about."""

LIMIT_KEYS = tuple(f"max{measure}" for measure in MEASURES)


class Size(NamedTuple):
    """A laden vehicle."""

    height_m: float = VEHICLE_HEIGHT_M
    width_m: float = VEHICLE_WIDTH_M
    length_m: float = VEHICLE_LENGTH_M
    weight_t: float = VEHICLE_WEIGHT_T

    def of(self, measure: str) -> float:
        """Return one of `MEASURES`, in metres or tonnes. The heavier of two axles bears at least half the weight."""
        lengths_m = {"height": self.height_m, "width": self.width_m, "length": self.length_m}
        return lengths_m.get(measure, self.weight_t / 2 if measure == "axleload" else self.weight_t)


def parse_measure(measure: str, text: str) -> float:
    """Return the metres or tonnes in a text, or 0 if it gives none, as "none" and "default" do."""
    return tagged_metres(text) if measure in _LENGTHS else tagged_tonnes(text)


def fits(tags: Tags, size: Size, direction: str = "") -> bool:
    """Tell whether a vehicle is within all limits, "forward", "backward" or at a spot that has no direction."""
    if not any(key.startswith(LIMIT_KEYS) for key in tags):
        return True
    for measure, key in zip(MEASURES, LIMIT_KEYS, strict=True):
        # A sign may exempt a bus, but the room that there is binds all.
        signed = [*(f"{key}:{mode}" for mode in MODES[:-1]), key, f"{key}:lanes"]
        for names in (signed, [f"{key}:physical"]):
            if size.of(measure) > _limit(measure, _most_specific(tags, names, direction)):
                return False
    return True


def _most_specific(tags: Tags, names: list[str], direction: str) -> str:
    for name in names:
        if text := tags.get(f"{name}:{direction}") or tags.get(name):
            return text
    return ""


def _limit(measure: str, text: str) -> float:
    """Of several values the lowest binds, and of several lanes a bus takes the roomiest."""
    lanes = []
    for lane in text.split("|"):
        lanes.append(min(parse_measure(measure, value) or math.inf for value in lane.split(";")))
    return max(lanes)
