"""The stages of a search for a purchase. Each starts from the winner of the one before.

With drivers, too few hours fail with almost any equipment, and only a race shows it. Changing both at once would race
hundreds of purchases that all lack the same half hour.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from drfs_geo.planning.purchase import Purchase
from drfs_geo.planning.search.neighbours import Neighbourhood


class Stage(NamedTuple):
    """One stage.

    Attributes
    ----------
    adds_hours
        Whether a purchase that does not hold gets more hours, in place of the `steps`.
    most_defeats
        With a purchase in hand that holds, it settles for that once this many others have not.
    has_rivals, improves_rosters
        Whether alternatives are costed for the reader, and whether rosters are improved by routing.
    """

    steps: Callable[[Neighbourhood, Purchase], Iterator[Purchase]]
    adds_hours: bool = False
    most_defeats: float = math.inf
    has_rivals: bool = False
    improves_rosters: bool = False


ALL_AT_ONCE = Stage(Neighbourhood.any_other, has_rivals=True, improves_rosters=True)

HOURS = Stage(Neighbourhood.fewer_hours, adds_hours=True)
EQUIPMENT = Stage(Neighbourhood.other_equipment, most_defeats=6, has_rivals=True)
CHARGERS = Stage(Neighbourhood.fewer_chargers)
"""The hours were settled on the dearest layout, which must not stay just because other fleets failed."""

HOURS_AGAIN = HOURS._replace(most_defeats=4, improves_rosters=True)
IN_TURN = (HOURS, EQUIPMENT, CHARGERS, HOURS_AGAIN)
