"""Open a table of bookings, and work out which of its columns say what."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from drfs_geo.demand.bookings.headers import (
    COLUMNS,
    FRENCH_OR_GERMAN,
    TIMES_IN_DISGUISE,
    headers_like,
    is_of_the_paperwork,
    spellings,
)
from drfs_geo.errors import InputError
from drfs_geo.study import Study
from drfs_geo.tables import Row, Table, read_table
from drfs_geo.text import (
    date_readings,
    fold,
    header_key,
    is_zero_timestamp,
    number_readings,
    split_timestamp,
    suggestion,
)


class End(NamedTuple):
    """The columns that say where one end of a trip is."""

    name: str
    lat: str
    lon: str

    def is_in(self, table: Table) -> bool:
        """Tell whether a table has the end's name, or both of its coordinates."""
        return self.name in table.columns or {self.lat, self.lon} <= table.columns.keys()


STOP = End("stop", "lat", "lon")
ORIGIN = End("origin", "origin_lat", "origin_lon")
DESTINATION = End("destination", "destination_lat", "destination_lon")
PICKUPS = ("requested_pickup_time", "pickup_time", "actual_pickup_time")
DROPOFFS = ("requested_dropoff_time", "dropoff_time", "actual_dropoff_time")
TIMES = ("train_time", "time", *PICKUPS, *DROPOFFS)
PARTY_PARTS = ("adults", "seniors", "children", "companions")

_REMEDY = "Rename the column, or name it in demand.bookings_columns."
_SAMPLE_ROWS = 200
_MAY_HOLD_TIMES = frozenset({*TIMES, "cancelled", "no_show"})
_YEAR_LAST = re.compile(r"^\D*\d\d?[-/ ]\d\d?[-/ ]\d{2,4}")
_NOTHING = frozenset({"-", "--", "\u2013", "null", "none", "na", "n/a", "#n/a", "nan", "nat", "\\n"})


def filled(row: Row, column: str) -> str:
    """Return a cell's text, or nothing if that is a database's or a spreadsheet's way to leave it empty."""
    text = row[column]
    if text.lower() in _NOTHING or (column in _MAY_HOLD_TIMES and is_zero_timestamp(text)):
        return ""
    return text


def open_bookings(study: Study) -> Table:
    """Return the bookings' table with just the columns that will be read, or refuse one that lacks some."""
    chosen = chosen_headers(study)
    table = _read(study, chosen)
    if times := _times_in_disguise(table, chosen):
        table = _read(study, times | chosen)
    _check_columns(table)
    has_direction = "direction" in table.columns and STOP.is_in(table)
    spare = {*ORIGIN, *DESTINATION} if has_direction else {*STOP, "direction"}
    if "passengers" not in chosen and header_key(table.heading("passengers")) != "passengers":
        spare |= _counting_nothing(table, ("passengers",))
    has_total = "passengers" in table.columns.keys() - spare
    spare |= set(PARTY_PARTS) if has_total else _counting_nothing(table, PARTY_PARTS)
    has_other_times = len(table.columns.keys() & TIMES) > 1
    if "time" not in chosen and has_other_times and is_of_the_paperwork(table.heading("time")):  # As "Booked at" is.
        spare.add("time")
    columns = {name: at for name, at in table.columns.items() if name not in spare}
    if "id" not in chosen and (ids := headers_like("id", table.unused)):
        columns["id"] = table.header.index(ids[0])
    table = replace(table, columns=columns)
    return replace(table, day_first=_day_first(study, table))


def chosen_headers(study: Study) -> dict[str, str]:
    """Return the headers that the study names, by column."""
    known, chosen = {header_key(column): column for column in COLUMNS}, {}
    for column, header in study.demand.bookings_columns.items():
        if header_key(column) not in known:
            remedy = suggestion(column, COLUMNS) or f"The names are {', '.join(COLUMNS)}."
            raise InputError(
                f"{study.where('demand.bookings_columns')}: drfs-geo reads no column {column!r}. Put its name on the "
                f'left and your header on the right, as in passengers = "Heads". {remedy}'
            )
        chosen[known[header_key(column)]] = header
    return chosen


def _read(study: Study, chosen: dict[str, str]) -> Table:
    assert study.demand.bookings_file is not None
    # An id is looked for afterwards, since an export may have two columns called "id", and is none the worse for it.
    chosen = {"id": ""} | chosen
    return read_table(
        study.demand.bookings_file, (), COLUMNS, aliases=spellings(), chosen=chosen, encoding=study.encoding
    )


def sample(table: Table) -> list[Row]:
    """Return the first rows, which show what a column holds."""
    return list(islice(table.rows(broken=lambda *_: None), _SAMPLE_ROWS))


def _times_in_disguise(table: Table, chosen: dict[str, str]) -> dict[str, str]:
    """Find the columns whose header could mean a place or a date, but whose cells hold times."""
    found, rows = {}, sample(table)
    for position, header in enumerate(table.header):
        cell = next((row.cells[position] for row in rows if row.cells[position]), "")
        if header in chosen.values() or cell.isdecimal() or not _is_time(cell):
            continue
        for column, pattern in TIMES_IN_DISGUISE.items():
            if column not in table.columns and re.fullmatch(pattern, header_key(header)):
                found[column] = header
        if position == table.columns.get("date") and not table.columns.keys() & TIMES:
            found["time"] = header
    return {column: header for column, header in found.items() if column != "time" or len(found) == 1}


def _counting_nothing(table: Table, columns: Sequence[str]) -> set[str]:
    """Find columns such as "Guests" or "Places" that hold names, or yes and no."""
    rows = sample(table)
    cells = {column: [cell for row in rows if (cell := filled(row, column))] for column in columns}
    return {column for column, texts in cells.items() if texts and not any(map(number_readings, texts))}


def _is_time(text: str) -> bool:
    try:
        split_timestamp(text)
    except ValueError:
        return False
    return True


def _check_columns(table: Table) -> None:
    among = f"among {', '.join(filter(None, table.header))[:300]!r}"
    if not (ORIGIN.is_in(table) and DESTINATION.is_in(table)):
        if "direction" not in table.columns and STOP.is_in(table):
            raise table.error(f"no column 'direction' {among}. {_REMEDY}")
        if not STOP.is_in(table):
            raise table.error(
                f"no places {among}. The header must name a direction and a column stop, or lat and lon; or else an "
                f"origin and a destination, each by name or by coordinates. {_REMEDY}"
            )
    if not table.columns.keys() & TIMES:
        raise table.error(f"no column 'time' or 'pickup_time' {among}. {_REMEDY}")
    headers = [fold(cell) for cell in table.unused if fold(cell) != "passenger"]
    near = [cell for cell in get_close_matches("passengers", headers, 3, 0.8) if cell.isalpha()]
    if "passengers" not in table.columns and near:
        # The column is optional, so a slip in its name would make every party one person.
        raise table.error(f"name {near[0]!r} passengers, or else add that column.")


def _day_first(study: Study, table: Table) -> bool | None:
    """Return the order in which to read dates that no cell settles, or None if the table has no such dates."""
    columns = [column for column in ("date", *TIMES) if column in table.columns]
    # Any row may be the first to leave it open, since a busy day such as 03/03 can fill many pages.
    for row in table.rows(broken=lambda *_: None):
        names_its_train = "direction" in table.columns and (row["train_time"] or row["time"])
        for column in ("date", "train_time", "time") if names_its_train else columns:
            if _could_be_two_dates(row[column]) and table.convention(column, date_readings) is None:
                if study.demand.bookings_day_first is not None:
                    return study.demand.bookings_day_first
                if any(re.search(FRENCH_OR_GERMAN, header_key(cell)) for cell in table.header):
                    return True
                first, second = sorted(date_readings(row[column]).values())
                raise row.error(
                    f"{row[column]!r} could be {first} or {second}. Set demand.bookings_day_first to true or false.",
                    column,
                )
    return None


def _could_be_two_dates(text: str) -> bool:
    found = _YEAR_LAST.search(text)
    return found is not None and _has_two_readings(found[0])


@lru_cache(4096)
def _has_two_readings(date: str) -> bool:
    return len(set(date_readings(date).values())) > 1
