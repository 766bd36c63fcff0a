"""Notes and warnings, each with a kind by which code can tell it apart, whatever its words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Self

Kind = Literal[
    "trains", "roads", "stand_in", "stops", "map", "demand", "few_dates", "prices", "guesses", "baseline", "shortfall",
    "left_out", "other",
]  # fmt: skip
"""What a notice is about. A `stand_in` is a stored place used in place of one that the study asked for.
`left_out` gives the share of the bookings that the plan does not rest on."""


class Notice(str):
    """A sentence for the user. It is a `str`, since that is what the public `warnings` and `notes` hold."""

    kind: str

    def __new__(cls, text: str, kind: Kind = "other") -> Self:
        notice = super().__new__(cls, text)
        notice.kind = kind
        return notice


def kind_of(text: str) -> str:
    """Return a notice's kind. A plain string, as from a site that a user made in Python, is of the kind "other"."""
    return text.kind if isinstance(text, Notice) else "other"


def marked(kind: Kind, texts: Iterable[str], heading: str = "") -> tuple[Notice, ...]:
    """Give each plain text a kind and a heading. Those that are notices already stay as they are."""
    return tuple(text if isinstance(text, Notice) else Notice(heading + text, kind) for text in texts)


def of_kind(kind: Kind, texts: Iterable[str]) -> tuple[str, ...]:
    """Return the notices of one kind."""
    return tuple(text for text in texts if kind_of(text) == kind)


def restored(texts: Sequence[str], kinds: Sequence[str] | None, telltales: Mapping[str, Kind]) -> tuple[Notice, ...]:
    """Join stored texts with their stored kinds, which may be ones that only a later release knows.

    Files of release 0.1 list no kinds. There the first of `telltales` that a text holds gives its kind.
    """
    if kinds is None or len(kinds) != len(texts):
        kinds = [next((kind for words, kind in telltales.items() if words in text), "other") for text in texts]
    notices = tuple(map(Notice, texts))
    for notice, kind in zip(notices, kinds, strict=True):
        notice.kind = str(kind)
    return notices
