"""Read a cell as a weight. Statistics offices withhold small figures, and put a code or a sign in their place."""

import re
from collections import Counter
from collections.abc import Callable

from drfs_geo.text import fold

_LARGEST = 1e15
# A table that was made from a raster may keep its mark for no data, the largest or smallest 32-bit number.
_CODE = re.compile(r"(?:-(?:1|9+|9{2,}\d{1,2}|([1-8])\1{2,})|-?214748364[78]|4294967295)(?:[.,]0+)?")
_SIGN = re.compile(r"[-\u2013\u2014\u2212.:*/xcs]+|< ?\d+|n[./]?[acd]\.?|nan|null|none|secret|geheim|confidential")


class Amounts:
    """Reads weights, and counts the marks of withheld figures that it took for 0."""

    def __init__(self) -> None:
        self.withheld: Counter[str] = Counter()

    def read(self, text: str, number: Callable[[], float]) -> float:
        """Return the weight in a cell's `text`, which `number` parses. Raise `ValueError` if it is none."""
        if not text or (text.isdecimal() and len(text) < 10):
            return float(text or 0)
        if _CODE.fullmatch(text) or _SIGN.fullmatch(fold(text)):
            self.withheld[text] += 1
            return 0.0
        if not 0 <= (amount := number()) < _LARGEST:
            raise ValueError(f"{text} cannot be a weight. Put 0 where there is no figure.")
        return amount
