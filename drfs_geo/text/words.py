"""Compare names and headers however they are typed."""

import difflib
import unicodedata
from collections.abc import Iterable

_UNACCENTED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i", "\u2019": "'"})


def fold(text: str) -> str:
    """Return text without case, accents or extra spaces, for comparing names."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_UNACCENTED)
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def header_key(text: str) -> str:
    """Return a header or key in a form for comparing: without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, fold(text)))


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return "Did you mean ...?" with the nearest known word, or nothing if none is near."""
    options = {fold(option): option for option in known}
    word = fold(typed)
    # People often type one word of a long name. A name in full wins over a word of another.
    spellings = {part: option for name, option in options.items() for part in name.split()} | options
    near = difflib.get_close_matches(word, spellings, n=1, cutoff=0.7) or [
        option for option in options if len(word) > 2 and word in option
    ]
    return f"Did you mean {spellings[near[0]]!r}?" if near else ""


def listing(items: Iterable[object], most: int = 20) -> str:
    """Return "a, b and c", with only a count for the items past `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spreadsheet_text(text: str) -> str:
    """Return text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
