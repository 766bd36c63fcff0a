"""The records of the table of rosters, from which anyone can check the shift rules."""

from collections.abc import Iterator

from drfs_geo.report.exports.money import Record
from drfs_geo.report.words import sheet_time
from drfs_geo.results.roster import Shift
from drfs_geo.results.schema import Summary


def roster_records(summary: Summary) -> list[Record]:
    """Return a record for each spell of each purchase. Those of the baseline have no cut."""
    purchases = [
        ("gasoline baseline", None, summary.baseline.one_fleet),
        *(("recommended", 100 * found.co2_cut, found.one_fleet) for found in summary.recommendations),
    ]
    return [
        {"Plan": plan, "CO2 cut (%)": cut, "Shift": rank, **cells}
        for plan, cut, outcome in purchases
        if outcome.roster
        for rank, shift in enumerate(outcome.roster.shifts, 1)
        for cells in _spell_cells(shift)
    ]


def _spell_cells(shift: Shift) -> Iterator[Record]:
    """A paid break counts with the spell before it. A shift's breaks are all of one length."""
    hours = [(spell.end_min - spell.start_min) / 60 for spell in shift.spells]
    breaks = len(hours) - 1
    for rank, (spell, driven_hours) in enumerate(zip(shift.spells, hours, strict=True), 1):
        break_hours = (shift.paid_hours - sum(hours)) / breaks if rank <= breaks else 0.0
        yield {
            "Spell": rank,
            "Vehicle": spell.bus,
            "Vehicle type": spell.vehicle_type,
            "Start (h:m:s)": sheet_time(spell.start_min),
            "End (h:m:s)": sheet_time(spell.end_min),
            "Start (min)": spell.start_min,
            "End (min)": spell.end_min,
            "Paid (h)": driven_hours + break_hours,
            "Split shift": "yes" if shift.is_split else "no",
        }
