"""The plan year by year, as it ends a run."""

from collections import Counter
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table

from drfs_geo.cli.terminal import printable
from drfs_geo.report.transition import cautions, cut_reached, headline
from drfs_geo.report.words import Money, cut_label, number
from drfs_geo.results.schema import Summary
from drfs_geo.results.transition import Holding


def print_transition(summary: Summary, console: Console) -> None:
    """Print what to buy and retire in each year, if the study has a transition."""
    if (plan := summary.transition) is None:
        return
    console.print(f"\nYear by year, {plan.first_year} to {plan.last_year}", style="bold")
    for text in filter(None, (*cautions(summary, plan), headline(plan, Money(summary.currency)))):
        print(printable(text.replace("CO₂", "CO2")))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("Year", "Buy", "Retire"):
        table.add_column(heading, overflow="fold")
    for heading in (f"Capital\n{summary.currency}", "Target", "CO2\ncut", "Fresh days\nheld"):
        table.add_column(printable(heading), justify="right", overflow="fold")
    for year in plan.years:
        target = "-" if year.target_cut is None else cut_label(year.target_cut)
        held = f"{year.fresh.days_held} of {year.fresh.days}" if year.fresh else "-"
        figures = number(year.capital), target, cut_reached(year), held
        table.add_row(*map(printable, (str(year.year), _listed(year.bought), _listed(year.retired), *figures)))
    if plan.years:
        console.print(table)


def _listed(group: Iterable[Holding]) -> str:
    """List the vehicles and daytime plugs. The rest follows from those."""
    counts: Counter[str] = Counter()
    for items in group:
        if items.part in ("vehicles", "chargers"):
            counts[f"{items.name} at {items.site}" if items.site else items.name] += items.count
    return "\n".join(f"{size} {name}" for name, size in counts.items()) or "-"
