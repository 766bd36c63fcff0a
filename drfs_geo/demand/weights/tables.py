"""Weights from a table: points with coordinates, or the cells of a census grid with INSPIRE ids."""

import re
import warnings
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from drfs_geo.demand.weights.amounts import Amounts
from drfs_geo.errors import DataWarning, InputError
from drfs_geo.geo.layers.datasets import Dataset
from drfs_geo.geo.layers.systems import GivenCrs, System
from drfs_geo.geo.projection import Box
from drfs_geo.study import Study
from drfs_geo.tables import MergedNumber, Row, Spelling, Table, parse_rows, read_table
from drfs_geo.text import header_key, listing, number_readings

_EUROPE = "EPSG:3035"
_SWISS = "EPSG:2056"
_LONG_ID = re.compile(r"(?:[A-Z]{2}_)?CRS(\d{4,5})RES(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})", re.IGNORECASE)
_SHORT_ID = re.compile(r"(?:[A-Z]{2}_)?()(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})", re.IGNORECASE)
_EUROPEAN_X = re.compile(r"x(mp|llc)(?:(\d{1,6})(k?)m)?")
_ID_HEADERS = re.compile(r"grdid|gridid|gitterid.*|idcar.*|idinspire|inspireid|cellcode")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_SAMPLE_ROWS = 100
_THOUSANDS_WITHIN_ROWS = 20_000

Square = tuple[float, float, float]
"""The X and Y of a cell's lower left corner, and its side. A point has a side of 0."""


class Placing(NamedTuple):
    """How a table's rows say where they are."""

    square: Callable[[Row], Square]
    crs: str | None
    description: str
    is_grid: bool


def read_rows(
    study: Study, dataset: Dataset, given: GivenCrs, near: Box | None, amounts: Amounts
) -> tuple[Any, Any, System, str]:
    """Return the shapes and weights of the rows in the box `near`, their system, and how they were placed.

    Without a box only the first rows are checked, since a national grid has millions of rows.
    """
    column = study.demand.weights_column
    chosen = {"weight": column} if column else {}
    table = read_table(
        dataset.source, (), ("lat", "lon", "id"), aliases=_aliases(), chosen=chosen, encoding=study.encoding
    )
    placing = _placing(table)
    if placing.is_grid and not column:
        raise table.error(f"set demand.weights_column to the grid's column of weights: {listing(table.unused)}.")
    if column and near:
        _warn_of_thousands(table)
    system = System(table.source, placing.crs, given)
    west, south, east, north = system.window(near) if near else (np.nan,) * 4
    in_degrees = system.crs.is_geographic

    def parse(row: Row) -> tuple[float, ...] | None:
        x, y, side = placing.square(row)
        if in_degrees and (abs(x) > 180 or abs(y) > 90):
            raise row.error(f'the place is not in degrees. Give its CRS in {given.setting}, as in "EPSG:3035".')
        amount = _weight(row, amounts) if column else 1.0
        return (x, y, side, amount) if west - side <= x <= east and south - side <= y <= north else None

    x, y, side, weights = np.reshape(parse_rows(table, parse, None if near else _SAMPLE_ROWS), (-1, 4)).T
    shapes = np.where(side > 0, shapely.box(x, y, x + side, y + side), shapely.points(x, y))
    return shapes, weights, system, placing.description


def _aliases() -> dict[str, list[Spelling]]:
    def axis(letter: str, *names: str) -> list[Spelling]:
        return [*names, letter, re.compile(rf"{letter}(mp|llc|coord|koord|cent).*|(coord|cent).*{letter}")]

    return {
        "lat": axis("y", "latitude", "breitengrad", "northing", "nkoord"),
        "lon": axis("x", "longitude", "lng", "long", "längengrad", "easting", "ekoord"),
        "id": [_ID_HEADERS],
    }


def _warn_of_thousands(table: Table) -> None:
    """Where semicolons separate cells, a point often marks thousands. The largest weights would then all but vanish."""
    if table.cells.separator != ";":
        return
    cells = (row["weight"] for row in islice(table.rows(broken=lambda *_: None), _THOUSANDS_WITHIN_ROWS))
    cell = next(filter(_POINT_OR_THOUSANDS.fullmatch, cells), None)
    if cell and table.convention("weight", number_readings) is None:
        message = f"{table.source}: {cell!r} was read as {float(cell):g}. If points mark thousands, remove them."
        warnings.warn(message, DataWarning, stacklevel=1)


def _weight(row: Row, amounts: Amounts) -> float:
    if isinstance(row["weight"], MergedNumber):  # It may be the total of the rows, or the figure of each.
        raise row.error("this cell is merged with another. Give each row its own figure.", "weight")
    try:
        return amounts.read(row["weight"], lambda: row.number("weight"))
    except InputError:
        raise
    except ValueError as error:
        raise row.error(str(error), "weight") from None


def _placing(table: Table) -> Placing:
    sample = list(islice(table.rows(broken=lambda *_: None), _SAMPLE_ROWS))
    has_points = {"lon", "lat"} <= table.columns.keys()
    in_degrees = header_key(table.heading("lat")).startswith("lat")
    ids = [(cell, at) for row in sample for at, text in enumerate(row.cells) if (cell := _cell(text))]
    if ids and not (has_points and in_degrees):
        # A row may also name the larger cells that hold its own.
        (code, _), position = min(ids, key=lambda found: found[0][1][2])
        return _by_id(table, position, code)
    if not has_points:
        raise table.error(
            f"no places among {', '.join(table.header)[:200]!r}. The table needs the columns lat and lon, or x and y, "
            "or grid ids such as CRS3035RES1000mN2939000E4040000."
        )
    where = f"{table.heading('lon')!r} and {table.heading('lat')!r}"
    if (found := _EUROPEAN_X.fullmatch(header_key(table.heading("lon")))) and found[2]:
        side = int(found[2]) * (1000 if found[3] else 1)
        back = side / 2 * (found[1] == "mp")  # Germany's census gives each cell's middle, the Mittelpunkt.
        return Placing(
            lambda row: (row.integer("lon") - back, row.integer("lat") - back, side),
            _EUROPE,
            f"grid cells at {where}",
            True,
        )
    if header_key(table.heading("lon")) == "ekoord":
        return Placing(lambda row: (row.integer("lon"), row.integer("lat"), 100), _SWISS, f"hectares at {where}", True)
    return Placing(lambda row: (row.number("lon"), row.number("lat"), 0), None, f"points at {where}", False)


def _by_id(table: Table, position: int, code: str) -> Placing:
    def square(row: Row) -> Square:
        cell = _cell(row.cells[position])
        if cell is None and row.cells[position].lower().endswith("unallocated"):
            return np.nan, np.nan, 0  # Eurostat has such a row for each country's people who are in no cell.
        if cell is None or cell[0] != code:
            raise row.error(f"{row.cells[position]!r} is no cell of the grid. Correct or remove the row.")
        return cell[1]

    return Placing(square, f"EPSG:{code}", f"grid cells named in {table.header[position]!r}", True)


def _cell(text: str) -> tuple[str, Square] | None:
    """Read an id such as CRS3035RES200mN2029400E4259000 or 1kmN2939E4040 as an EPSG code and a square."""
    if not (found := _LONG_ID.fullmatch(text) or _SHORT_ID.fullmatch(text)):
        return None
    code, size, kilo, north, east = found.groups()
    side = int(size) * (1000 if kilo else 1)
    # A short id drops as many zeros from its coordinates as the side in metres ends in.
    unit = 1 if code else 10 ** (len(str(side)) - len(str(side).rstrip("0")))
    return code or _EUROPE.removeprefix("EPSG:"), (int(east) * unit, int(north) * unit, side)
