"""What English, French and German exports call each column of the bookings.

The patterns match a `header_key`: small letters with no accents, spaces or punctuation. For each column the best comes
first, and a header goes to the first column that it fits.
"""

import re

from drfs_geo.tables import Spelling
from drfs_geo.text import header_key

_JOINT = "(?:of|de|du|d|dela|del|des|der|s|zur|zum|am|a|ala)?"


def _pair(one: str, other: str) -> str:
    """Match two words in either order, as in "pickup time", "heure de départ" and "Abfahrtszeit"."""
    return f"(?:{one}){_JOINT}(?:{other})|(?:{other}){_JOINT}(?:{one})"


_ORIGIN = (
    "origin|origine|pickup|pu|from|start|started|pickedup|boarding|depart|departure|priseencharge|montee|"
    "von|ab|abfahrt|abhol|"
    "abholung|einstieg|zustieg|quelle?"
)
_DESTINATION = (
    "destination|dest|dropoff|do|to|end|ended|alighting|arrivee|arrival|depose|descente|nach|"
    "an|ankunft|ziel|ausstieg|ende"
)
_PLACE = "stop|station|location|place|point|address|arret|gare|lieu|adresse|haltestelle|haltepunkt|halt|ort|punkt"
_LABEL = "name|nom|id|code|nr|nummer"
_LAT = "lat|latitude|breite|breitengrad|y"
_LON = "lon|lng|long|longitude|lange|laenge|langengrad|laengengrad|x"
_DATE = "date|day|jour|datum|tag"
_TIME = (
    "time|datetime|dateandtime|timestamp|at|ts|heure|horaire|dateheure|dateetheure|horodatage|zeit|uhrzeit|"
    "zeitpunkt|zeitstempel|datumuhrzeit|datumunduhrzeit"
)
_REQUESTED = "requested|desired|preferred|souhaitee?|demandee?|wunsch|gewunschte?r?|gewuenschte?r?|angefragte?r?"
_PLANNED = "planned|scheduled|promised|booked|estimated|prevue?|planifiee?|theorique|geplante?r?|soll|plan"
_ACTUAL = "actual|real|reelle|reel|effective|effectif|realisee?|tatsachliche?r?|tatsaechliche?r?|ist"
_TRIP = (
    "trip|ride|request|booking|reservation|journey|travel|service|order|course|trajet|voyage|demande|fahrt|"
    "buchung|auftrag|anfrage|reise"
)
_PEOPLE = (
    "passengers|pax|persons|people|riders|travell?ers|passagers|personnes|voyageurs|usagers|"
    "fahrgaste|fahrgaeste|personen|passagiere|reisende"
)
_COMPANIONS = "companions|guests|(?:additional|extra)passengers|accompagnants|accompagnateurs|begleitpersonen"
_SEATS = "seats|places|platze|plaetze|sitzplatze|sitzplaetze"
_CARRIED = "booked|requested|carried|reservee?s|transportee?s|gebuchte?|beforderte?"
_COUNT = "number|num|no|nr|n|count|total|nombre|nb|nbr|nbre|anzahl|anz|zahl"
_STATUS = "status|state|outcome|statut|etat|zustand"
_CANCELLED = "cancell?ed|cancell?ation|cancel|annulee?|annulation|storniert|stornierung|storno"
_RECORD = "(?:trip|ride|[tl]pep)?"  # As in "Trip Start Timestamp", and New York's "tpep_pickup_datetime".
_CLOCK_REMARK = "(?:utc|gmt|local)?"
_TRAVEL = "service|trip|ride|travel|journey|transport|course|trajet|voyage|fahrt|fahr|reise|betrieb|operating|operation"
_BOOKING = "booking|reservation|request|order|confirmation|demande|commande|buchung|auftrag|anfrage|reservierung"
_REFERENCE = "id|uuid|number|num|no|nr|n|ref|reference|code|numero|identifiant|nummer|referenz|kennung"
_BOOKED = f"{_BOOKING}|booked(?:at|on)|datebooked|requested(?:at|on)|reservee?le|gebucht|bestell"
_OTHER_PAPERWORK = (
    "creat|entered|submit|updat|modif|chang|export|print|paid|payment|invoic|birth|^dob$|regist|signup|expir|cancel|"
    "noshow|cree|saisi|miseajour|paie|factur|naissance|inscri|annul|"
    "erstell|angelegt|erfass|a(?:e)?nder|zahlung|rechnung|geburt|storn"
)
# These words are of the travel, though one of those above hides in them, as "updat" does in "pickupdate".
_LOOKALIKES = "pickup|pickedup|requested(?!at|on)|demandee|interchange|befoe?rder"


def _places(end: str) -> list[str]:
    place = _pair(f"(?:requested)?(?:{end})", _PLACE)
    return [_pair(place, _LABEL), place, _pair(end, _LABEL), end]


def _coordinate(end: str, axis: str) -> list[str]:
    return [f"(?:requested)?(?:{_pair(f'{end}|{_pair(end, _PLACE)}|(?:{end})centroid', axis)})"]


def _times(end: str, kind: str = "") -> list[str]:
    time = _pair(end, _TIME)
    if kind:
        time = f"{_pair(f'{time}|{end}', kind)}|{_pair(_pair(end, kind), _TIME)}|{_pair(_pair(_TIME, kind), end)}"
    return [f"{_RECORD}(?:{time}){_CLOCK_REMARK}"]


def _counted(people: str) -> list[str]:
    return [_pair(people, _COUNT), people]


_PATTERNS = {
    "date": [
        # A bare "Date" may be that of the booking, and a "Day" may be a weekday.
        "servicedate", _pair("date|datum", _TRAVEL), "date", "datum",
        _pair("date|datum", f"{_ORIGIN}|{_pair(_ORIGIN, f'{_REQUESTED}|{_PLANNED}')}"),
        _pair("date|datum", "scheduled|planned|prevue|geplantes"),
        "day", _pair(_DATE, _TRAVEL), _pair(_DATE, f"{_ORIGIN}|{_pair(_ORIGIN, _REQUESTED)}"), "jour|tag",
        "bookingdate",
    ],
    "train_time": [_pair("train|zug", _TIME), "zugabfahrt"],
    "time": [
        f"(?:{_TIME}){_CLOCK_REMARK}", _pair(_TIME, f"{_REQUESTED}|{_PLANNED}"),
        _pair(_TIME, "trip|ride|course|trajet"), "timeof(?:travel|journey)", "train",
    ],
    "requested_pickup_time": _times(_ORIGIN, _REQUESTED),
    "requested_dropoff_time": _times(_DESTINATION, _REQUESTED),
    "pickup_time": [*_times(_ORIGIN, _PLANNED), *_times(_ORIGIN)],
    "dropoff_time": [*_times(_DESTINATION, _PLANNED), *_times(_DESTINATION)],
    "actual_pickup_time": _times(_ORIGIN, _ACTUAL),
    "actual_dropoff_time": _times(_DESTINATION, _ACTUAL),
    "direction": ["sens|richtung|fahrtrichtung", "type", "triptype"],
    "stop": ["stopid", "stopname", "arret|haltestelle", _pair("arret|haltestelle|haltestellen", _LABEL)],
    "lat": ["latitude", "stoplat", "breite|breitengrad"],
    "lon": ["longitude", "lng", "long", "stoplon", "langengrad|laengengrad|lange|laenge"],
    "origin": _places(_ORIGIN),
    "origin_lat": [*_coordinate(_ORIGIN, _LAT), "olat"],
    "origin_lon": [*_coordinate(_ORIGIN, _LON), "olon|olng"],
    "destination": _places(_DESTINATION),
    "destination_lat": [*_coordinate(_DESTINATION, _LAT), "dlat"],
    "destination_lon": [*_coordinate(_DESTINATION, _LON), "dlon|dlng"],
    "passengers": [
        "partysize", "party", "pax", "persons", "people", f"(?:{_pair(_PEOPLE, _COUNT)})(?:{_CARRIED})?",
        # "Passenger number" is an id, so the singular needs a plainer word for a count.
        _pair("passenger|rider|person|passager|personne|voyageur|fahrgast", "count|total|nombre|nb|anzahl|zahl"),
        "riders", "seats", _PEOPLE, f"(?:{_pair(_SEATS, _COUNT)})(?:{_CARRIED})?",
        _pair(f"{_PEOPLE}|{_SEATS}", _CARRIED),
        "groupsize|gruppengrosse|gruppengroesse|tailledugroupe", _SEATS, "anzahl",
    ],
    "adults": _counted("adults|adultes|erwachsene"),
    "seniors": _counted("seniors|senioren"),
    "children": _counted("children|enfants|kinder"),
    "companions": _counted(_COMPANIONS),
    "status": [_pair(_TRIP, _STATUS), _STATUS],
    "cancelled": [f"(?:is)?(?:{_CANCELLED})", _pair(_CANCELLED, f"{_TIME}|{_DATE}|on|le|am")],
    "no_show": [f"(?:is)?noshow(?:{_TIME})?|absent|nichterschienen"],
    "id": [
        _pair(f"(?:trip|ride)?(?:{_BOOKING})", _REFERENCE), _pair(f"{_TRIP}|job|ticket|billet", _REFERENCE),
        "id|uuid|ref|reference|referenz|pnr|uniquekey",
    ],
}  # fmt: skip

COLUMNS = tuple(_PATTERNS)

TIMES_IN_DISGUISE = {"pickup_time": _ORIGIN, "dropoff_time": _DESTINATION}
"""Headers such as "Départ" stand over places or over times, and only the cells tell which."""

OF_THE_BUS = "pick|priseencharge|abhol"
"""A header with one of these words gives the time of the bus, even if trains leave at the same minutes."""

FRENCH_OR_GERMAN = "datum|zeit|heure|horaire|statut|abfahrt|ankunft|ziel|depart$|arrivee|arret|halte|richtung|^sens$"


def headers_like(column: str, headers: list[str]) -> list[str]:
    """Return those of `headers` that could stand over a column, the best first."""
    keys = {header: header_key(header.replace("#", "number")) for header in headers}
    found = [header for pattern in _PATTERNS[column] for header in headers if re.fullmatch(pattern, keys[header])]
    return list(dict.fromkeys(found))


def is_of_the_paperwork(header: str) -> bool:
    """Tell whether a date or time under this header is that of booking, paying or the like, and not of travel."""
    return _has_word(header, f"{_BOOKED}|{_OTHER_PAPERWORK}")


def is_of_the_booking(header: str) -> bool:
    """Tell whether a header speaks of the booking alone. "Reservation date" may be when it was made, or for when."""
    return _has_word(header, _BOOKED) and not _has_word(header, _OTHER_PAPERWORK)


def _has_word(header: str, words: str) -> bool:
    return bool(re.search(words, re.sub(_LOOKALIKES, " ", header_key(header))))


def spellings() -> dict[str, list[Spelling]]:
    """Return each column's headers, the best first."""
    return {
        column: [pattern if pattern == column else re.compile(pattern) for pattern in patterns]
        for column, patterns in _PATTERNS.items()
    }
