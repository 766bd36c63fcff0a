"""The short table of recommendations that ends a run."""

from collections.abc import Iterator

from rich import box
from rich.console import Console
from rich.table import Table

from drfs_geo.cli.terminal import printable
from drfs_geo.cli.transition import print_transition
from drfs_geo.notices import of_kind
from drfs_geo.report.answer import cut_by_refusals, weak_spot
from drfs_geo.report.capital import owned_plugs
from drfs_geo.report.headlines import daily, findings, has_rosters, on_fresh_days, purchases, up_front
from drfs_geo.report.mean_day import basis, mean_day
from drfs_geo.report.plain import plain
from drfs_geo.report.roster import saving_words
from drfs_geo.report.words import Money, about, count, percent_served, short
from drfs_geo.results.schema import Outcome, Recommendation, Summary, Validation
from drfs_geo.results.sentences import purchase_proof, shortfall
from drfs_geo.text import format_gap

_LOG_WIDTH = 160


def print_recommendations(summary: Summary) -> None:
    """Print what to buy and build for each CO2 cut, beside the gasoline fleet."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _LOG_WIDTH
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    # A column for each of the three would leave none of them room in 80 characters.
    purchase = ["Vehicles, chargers and drivers"] if has_rosters(summary) else ["Vehicles", "Chargers"]
    for heading in ("CO2 cut", *purchase):
        table.add_column(heading, overflow="fold")
    capital = [f"Up front\n{summary.currency}"] if _has_prices(summary) else []
    for heading in (*capital, f"Cost\n{summary.currency}/day", "CO2\nkg/day", "Fresh days\nheld", "Routing\ngap"):
        table.add_column(printable(heading), justify="right", overflow="fold")
    table.add_row(*_cells("none", summary.baseline.one_fleet, _held(summary.baseline.validation), summary))
    for found in summary.recommendations:
        table.add_row(*_cells(_cut(found.co2_cut), found.one_fleet, _held(found.validation), summary))
    console.print(printable(f"\nRecommendations: {summary.title}"), style="bold")
    for finding in findings(summary):
        print(printable(finding))
    console.print(table)
    print(basis(summary))
    for found in summary.recommendations:
        for remark in _remarks(summary, found):
            print(printable(f"{_cut(found.co2_cut)}: {remark}"))
    for unmet in summary.unmet:
        print(printable(f"{_cut(unmet.co2_cut)}: no plan was found. {unmet.reason}"))
    print_transition(summary, console)
    # The warning with its remedy came before the long work, and has scrolled away.
    for guesses in of_kind("guesses", summary.warnings):
        print(printable(f"Not ready to quote. {plain(guesses)}"))
    if note := summary.provenance.study.get("report", {}).get("note"):
        print(printable(f"Note: {' '.join(note.split())}"))


def _has_prices(summary: Summary) -> bool:
    gasoline, *others = (purchase.up_front for purchase in purchases(summary))
    # A baseline that buys nothing takes no money up front even in a study without prices.
    return any(others) or bool(gasoline and gasoline.gross)


def _held(validation: Validation | None) -> str:
    if validation is None:
        return "-"
    trial = validation.trial
    served = (
        f"\n{percent_served(trial.share_of_requests_served, 1, validation.service_level)} served"
        if validation.service_level_of == "requests"
        else ""
    )
    return f"{trial.days_held} of {trial.days}{served}"


def _cut(share: float) -> str:
    return f"{100 * share:g}%"


def _cells(label: str, outcome: Outcome, held: str, summary: Summary) -> list[str]:
    vehicles = [
        f"{round(size, 1):g} {name}" + (f" ({owned} owned)" if (owned := outcome.already_owned.get(name)) else "")
        for name, size in outcome.fleet.items()
        if size
    ]
    vehicles += [f"{size} {name} (spare)" for name, size in outcome.spares.items()]
    vehicles = vehicles or ["taxis alone"]
    chargers = []
    for built in outcome.layout.sites:
        plugs = f"{built.plugs} \N{MULTIPLICATION SIGN} {built.power_kw:g} kW at {built.site}"
        owned = owned_plugs(outcome, built)
        chargers.append(f"{plugs} ({owned} owned)" if owned else plugs)
    bound, expected = outcome.bound, mean_day(outcome)
    gap = "-" if bound is None else format_gap(0 if bound.optimal else bound.gap)
    cells = ["\n".join(vehicles), "\n".join(chargers) or "none"]
    if has_rosters(summary):
        cells = ["\n".join([*vehicles, *chargers, *_drivers(summary, outcome)])]
    if _has_prices(summary):
        needed = outcome.up_front
        cells.append(short(up_front(summary).total(needed.net)) + "+" * needed.is_partial if needed else "-")
    cells += [short(daily(summary).total(expected.cost)), about(expected.co2_kg)]
    return [printable(cell) for cell in (label, *cells, held, gap)]


def _drivers(summary: Summary, outcome: Outcome) -> Iterator[str]:
    if roster := outcome.roster:
        yield count(roster.drivers_to_employ, "driver")
        yield f"{count(len(roster.shifts), 'shift')}, {short(roster.paid_hours)} h paid"
    each = mean_day(outcome).cost_per_passenger
    if each is not None:
        yield f"{Money(summary.currency).about(each)} a passenger"


def _remarks(summary: Summary, found: Recommendation) -> list[str]:
    said = [on_fresh_days(summary, found), saving_words(summary, found.one_fleet), weak_spot(summary, found)]
    said += [*cut_by_refusals(found), purchase_proof(found)]
    remarks = [remark[0].lower() + remark[1:] for remark in said if remark]
    if (validation := found.validation) and not validation.meets_service_level:
        remarks.append(shortfall(validation, "this fleet", lambda cost: f"{about(cost)} {summary.currency}"))
    if found.choice:
        winner = found.choice.winner
        for other in found.choice.runners_up:
            # Other rosters nearly always tie, and the report lists them.
            if other.lost_because == "tied" and (other.fleet, other.layout) != (winner.fleet, winner.layout):
                fleet = " + ".join(f"{size} {name}" for name, size in other.fleet.items())
                hours = "" if other.paid_hours is None else f" with a roster of {short(other.paid_hours)} paid hours,"
                rival = f"{fleet}, {other.layout.label},{hours}" if fleet else "taxis alone"
                remarks.append(f"{rival} would cost about the same.")
    elif found.too_close_to_call:
        rivals = "; ".join(rival.layout.label for rival in found.too_close_to_call)
        # Rivals are those of the per-day layout, which need not be the one in the table.
        cheapest = found.per_day.layout.label
        remarks.append(
            f"if each day had its own fleet, the cheapest layout ({cheapest}) would about tie with: {rivals}."
        )
    return list(dict.fromkeys(remarks))
