"""Numbers, times and lists as a reader would say them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from drfs_geo.results.rounding import rough
from drfs_geo.results.sentences import percent_rounded_down
from drfs_geo.text import format_clock

_SYMBOLS = {"EUR": "€", "GBP": "£", "USD": "$", "JPY": "¥", "INR": "₹"}
DAY_MIN = 24 * 60
MINUS = "\N{MINUS SIGN}"
NO_BREAK = "\N{NO-BREAK SPACE}"
COST_PARTS = {
    "drivers": "Drivers",
    "vehicles": "Buses",
    "spare_vehicles": "Spare buses",
    "depot_chargers": "Overnight chargers",
    "fuel": "Fuel",
    "electricity": "Electricity",
    "demand_charge": "Charge on peak power",
    "plug_ins": "Plugging in",
    "taxis": "Taxis",
    "other_running": "Other running costs",
    "chargers": "Daytime chargers",
    "site_opening": "Opening the sites",
    "grid_connection": "Grid connection",
}
"""The names of the parts of a day's cost, by their keys in the summary."""


def number(value: float, digits: int = 0) -> str:
    """Write a number with thousands separators, a true minus sign and no negative zero."""
    return f"{value:z,.{digits}f}".replace("-", MINUS)


def short(value: float) -> str:
    """Write a number that is rounded already, with the decimals that it needs."""
    return number(value, 6).rstrip("0").removesuffix(".")


def about(value: float) -> str:
    """Write a number to two significant figures."""
    return short(rough(value))


def cut_label(co2_cut: float) -> str:
    return f"{100 * co2_cut:g}%"


def percent(share: float, digits: int = 0) -> str:
    """Write a share, adding digits until almost all no longer reads as all, nor a little as none."""
    return f"{number(share * 100, _telling_digits(share, digits))}%"


def percent_served(share: float, digits: int, goal: float = 0.0) -> str:
    """Write a share of requests served, rounded down, but never to none or below a `goal` that it reaches."""
    digits, least = _telling_digits(share, digits), 100 * goal - 1e-9 if share >= goal else 0.0
    while share and digits < 3 and percent_rounded_down(share, digits) <= max(least, 0.0):
        digits += 1
    return f"{number(percent_rounded_down(share, digits), digits)}%"


def _telling_digits(share: float, digits: int) -> int:
    while 0 < share < 1 and round(share * 100, digits) in (0, 100) and digits < 3:
        digits += 1
    return digits if share not in (0, 1) else 0


def clock(minutes: float) -> str:
    """Write minutes after midnight as HH:MM, past 24:00 as timetables do. Before 00:00 lies the eve."""
    whole = math.floor(minutes + 0.5)  # As the map's script rounds; `round` takes halves to the even side.
    hours, rest = divmod(whole % DAY_MIN if whole < 0 else whole, 60)
    return f"{hours:02d}:{rest:02d}"


def sheet_time(minutes: float) -> str:
    """Write a time for a spreadsheet, which knows times past 24:00 but none before 00:00."""
    seconds = round(60 * minutes)
    return format_clock(seconds) if seconds >= 0 else f"{format_clock(seconds + 60 * DAY_MIN)} the day before"


def count(amount: int, one: str, many: str = "") -> str:
    """Write "1 plug" or "2 plugs"."""
    return f"{number(amount)} {one if amount == 1 else many or one + 's'}"


def charger_type(name: str, power_kw: float) -> str:
    """Write "rapid (125 kW)", unless the name tells the power already."""
    power = f"{power_kw:g} kW"
    return name if power.replace(" ", "").lower() in name.replace(" ", "").lower() else f"{name} ({power})"


def listing(items: Iterable[str]) -> str:
    """Write "a, b and c"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


@dataclass(frozen=True)
class Money:
    """Writes amounts in the study's currency, which may be a code, a symbol or any word."""

    currency: str

    @property
    def symbol(self) -> str:
        return _SYMBOLS.get(self.currency.upper(), self.currency)

    def __call__(self, amount: float, digits: int = 0) -> str:
        sign = MINUS if round(amount, digits) < 0 else ""
        gap = NO_BREAK if self.symbol[-1:].isalpha() else ""
        return f"{sign}{self.symbol}{gap}{number(abs(amount), digits)}"

    def short(self, amount: float) -> str:
        """Write an amount that is rounded already, or that the study gave: with cents only if it has some."""
        decimals = len(short(amount).partition(".")[2])
        return self(amount, decimals and max(decimals, 2))

    def about(self, amount: float) -> str:
        """Write an amount to two significant figures."""
        return self.short(rough(amount))

    def versus(self, difference: float, other: str) -> str:
        """Write a rounded difference as "€5 more than gasoline", "€5 less than…" or "about the same as…"."""
        if not difference:
            return f"about the same as {other}"
        return f"{self.short(abs(difference))} {'more' if difference > 0 else 'less'} than {other}"
