"""Tell from a booking's status whether it became a trip."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice

from drfs_geo.demand.bookings.columns import filled
from drfs_geo.tables import Row, Table
from drfs_geo.text import fold

# Each pattern matches the start of a word.
_CANCELLED = r"cancel|annul|storn|abgesagt"
_UNSERVED = (
    r"no ?show|missed|absen|reject|refus|declin|denied|unavailable|unaccepted|unfulfilled|unserved|unassigned|expir|"
    r"fail|error|invalid|abort|abandon|delet|void|incomplete|uncomplete|no (?:driver|vehicle|offer|seat|"
    r"solution)|out of|"
    r"rejet|supprim|echec|echou|indisponible|lapin|sans solution|abgelehnt|abgebrochen|abgelaufen|gel(?:o|oe)scht|"
    r"fehl|ausgefallen|leerfahrt|kein|nichterschein|not(?:complet|serv|fulfil|accept)"
)
_SERVED = (
    r"complet|done|finish|fulfil|perform|served|deliver|dropped off|picked up|arrived|board|success|ok\b|confirm|"
    r"accept|book|schedul|plann|assign|activ|valid|paid|in progress|"
    r"termin|realis|effectu|honor|reserv|planifi|en cours|clotur|present|"
    r"abgeschlossen|durchgef|ausgef(?:u|ue)hrt|erledigt|beendet|gefahren|bef(?:o|oe)rdert|best(?:a|ae)tigt|gebucht|"
    r"angenommen|geplant|erfolgreich|disponiert|erschienen|angetreten|angetroffen|bedient|stattgefunden"
)
_NOT = r"\b(?:not|non|pas|nicht|never|didn t|wasn t)\b"
_NOT_CANCELLED = rf"\b(?:not|non|pas|nicht|never|no|without|sans|ohne|keine?|un) ?(?:d |been |ete )?(?:{_CANCELLED})\w*"
# Whether a trip was paid for or rated says nothing of whether it took place.
_ASIDE = rf"{_NOT} (?:paid|rated|charged|billed|invoiced|paye|factur|note|bezahlt|bewertet|abgerechnet)\w*"
_NO = r"[\W0]*|n|no|false|non|faux|nein|falsch"  # With MySQL's empty date, 0000-00-00 00:00:00.
_SAMPLE_ROWS = 5000
_FLAGS = {"cancelled": "cancelled", "no_show": "no-show"}


class Statuses:
    """Reads statuses. `own` gives the study's own words, each as "kept" or "cancelled"."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = {fold(word): meaning == "kept" for word, meaning in own.items()}

    def read(self, row: Row) -> tuple[str, bool | None]:
        """Return a row's status and whether it is to be kept, which is None for a word that is not known."""
        word = filled(row, "status")
        if (key := fold(word)) in self._own:
            return word, self._own[key]
        if (served := _is_served(key)) is False:
            return word, False
        for column, name in _FLAGS.items():
            if _is_raised(fold(filled(row, column))):
                return name, False
        return word, served if word else True


def likely_status_headers(table: Table) -> list[str]:
    """Return the headers of unused columns in which some cell speaks of a cancellation."""
    rows = list(islice(table.rows(broken=lambda *_: None), _SAMPLE_ROWS))
    cancelled = re.compile(_CANCELLED)
    return [
        header
        for position, header in enumerate(table.header)
        if position not in table.columns.values() and any(cancelled.match(fold(row.cells[position])) for row in rows)
    ]


@lru_cache(1024)
def _is_raised(flag: str) -> bool:
    """Tell whether a cell under a header such as "Cancelled" says yes, as a time or a reason does."""
    return not (re.fullmatch(_NO, flag) or re.fullmatch(_NOT_CANCELLED, _words(flag)))


@lru_cache(1024)
def _is_served(status: str) -> bool | None:
    words, denials = re.subn(_NOT_CANCELLED, "", re.sub(_ASIDE, "", _words(status)))
    if re.search(rf"{_CANCELLED}|\b(?:{_UNSERVED})|{_NOT}", words):
        return False
    return True if denials or re.search(rf"\b(?:{_SERVED})", words) else None


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text)
