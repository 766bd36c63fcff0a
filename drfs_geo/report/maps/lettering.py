"""Fonts and line breaks for pictures, where no browser does this for us."""

import textwrap
import unicodedata
import warnings
from functools import cache

from matplotlib import font_manager

from drfs_geo.errors import DataWarning

_PREFERRED = ("Arial", "Liberation Sans", "DejaVu Sans")  # The last comes with matplotlib.


def families_for(text: str) -> list[str]:
    """Return installed fonts that between them have every letter of a text, and warn of those that none has."""
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    files = {font.name: font.fname for font in upright if "Last Resort" not in font.name}
    missing = {letter for letter in text if letter.isprintable() and not letter.isspace()}
    families = []
    for name in [*(name for name in _PREFERRED if name in files), *sorted(files)]:
        if found := {letter for letter in missing if ord(letter) in _letters(files[name])}:
            families.append(name)
            missing -= found
        if not missing:
            return families
    warnings.warn(
        f"No installed font has the letters {''.join(sorted(missing))}, so the PNG and PDF maps show boxes for them. "
        "Install a font for that script, such as Noto Sans, delete matplotlib's font cache, and run `drfs-geo report`.",
        DataWarning,
        stacklevel=2,
    )
    return families


@cache
def _letters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # Removed or damaged since matplotlib listed it.
        return frozenset()


def wrapped(text: str, width: int, max_lines: int) -> str:
    """Break a text into lines as wide as so many Latin letters."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    letters = max(8, round(width / (1 + wide / max(len(text), 1))))
    return textwrap.fill(text, letters, max_lines=max_lines, placeholder=" …", break_on_hyphens=False)
