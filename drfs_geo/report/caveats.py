"""What a reader must know about a whole study before trusting its figures."""

from dataclasses import dataclass

from drfs_geo.notices import kind_of, of_kind
from drfs_geo.report.plain import plain
from drfs_geo.results.results import Results, study_of
from drfs_geo.study.guesses import guessed

_ON_THE_CHOICE = ("few_dates", "left_out", "baseline")


@dataclass(frozen=True)
class Caveats:
    """Whole sentences, free of settings and flags.

    `guesses` names the prices that are not the user's own yet, and `note` is the study's own; each may be empty.
    `warnings` are all the others. Of those, `doubts` leaves out a fleet's shortfall, which its own answer states, and
    a map's gaps. The first screen has room for `doubts_shown`, so those that bear on the choice itself come first.
    `left_out` gives the share of the bookings that is left out, where that is too small for a warning.
    """

    guesses: str
    note: str
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]
    doubts_shown: int
    left_out: str

    @property
    def for_maps(self) -> str:
        """What a map on a page of its own must carry."""
        return f"{self.guesses} {self.note}".strip()


def caveats(results: Results) -> Caveats:
    study, stored = study_of(results), results.summary.warnings
    warnings = [warning for warning in stored if kind_of(warning) != "guesses"]
    doubts = [warning for warning in warnings if kind_of(warning) not in ("shortfall", "map")]
    doubts.sort(key=lambda warning: kind_of(warning) not in _ON_THE_CHOICE)
    return Caveats(
        # Results of release 0.1 hold no such warning, but they do hold the prices.
        guesses=" ".join(map(plain, of_kind("guesses", stored) or guessed(study))),
        note=" ".join((study.report.note or "").split()),
        warnings=tuple(map(plain, warnings)),
        doubts=tuple(map(plain, doubts)),
        doubts_shown=1 + sum(kind_of(doubt) in _ON_THE_CHOICE for doubt in doubts),
        left_out=" ".join(of_kind("left_out", results.summary.notes)),
    )
