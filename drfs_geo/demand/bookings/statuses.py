"""Tell from a booking's status whether it became a trip."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice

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
_NOT = r"\b(?:not|non|pas|nicht|never)\b"
_NO = {
    "",
    "0",
    "0.0",
    "-",
    "n",
    "no",
    "false",
    "non",
    "faux",
    "nein",
    "falsch",
    "null",
    "none",
    "na",
    "n/a",
    "nan",
    "nat",
}
_SAMPLE_ROWS = 5000
_FLAGS = {"cancelled": "cancelled", "no_show": "no-show"}


class Statuses:
    """Reads statuses. `own` gives the study's own words, each as "kept" or "cancelled"."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = {fold(word): meaning == "kept" for word, meaning in own.items()}

    def read(self, row: Row) -> tuple[str, bool | None]:
        """Return a row's status and whether it is to be kept, which is None for a word that is not known."""
        word = row["status"]
        if (key := fold(word)) in self._own:
            return word, self._own[key]
        if (served := _is_served(key)) is False:
            return word, False
        for column, name in _FLAGS.items():
            if fold(row[column]) not in _NO:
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
def _is_served(status: str) -> bool | None:
    words = re.sub(r"[\W_]+", " ", status)
    negated = bool(re.search(_NOT, words))
    if re.search(_CANCELLED, words):
        return bool(re.match(rf"{_NOT} (?:{_CANCELLED})", words))
    if re.search(rf"\b(?:{_UNSERVED})", words):
        return False
    if re.search(rf"\b(?:{_SERVED})", words):
        return not negated
    return False if negated else None
