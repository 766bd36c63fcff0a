"""The rounded figures that lead the report and the terminal's table, and the findings to be said before them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from drfs_geo.report.words import COST_PARTS, Money, count, cut_label, listing, percent
from drfs_geo.results.rounding import NOISE, Rounding
from drfs_geo.results.schema import Outcome, Recommendation, Summary

_NEAR_IN_COST = 0.05


def purchases(summary: Summary) -> list[Outcome]:
    """Return the gasoline baseline's purchase, and then each target's."""
    return [summary.baseline.one_fleet, *(found.one_fleet for found in summary.recommendations)]


def daily(summary: Summary) -> Rounding:
    """Return the rounding of costs a day, against gasoline alone."""
    gasoline, *others = (purchase.cost for purchase in purchases(summary))
    return Rounding.of(gasoline, others, NOISE)


def yearly(summary: Summary) -> Rounding:
    """Return the rounding of costs a year, against gasoline alone."""
    gasoline = summary.days_per_year * summary.baseline.one_fleet.cost
    return Rounding.of(gasoline, (found.annual_cost for found in summary.recommendations), NOISE)


def up_front(summary: Summary) -> Rounding:
    """Return the rounding of the money up front, against gasoline alone where all of that is known."""
    gasoline = summary.baseline.one_fleet.up_front
    sums = (found.one_fleet.up_front for found in summary.recommendations)
    return Rounding.of(gasoline.net if gasoline and not gasoline.is_partial else 0.0, (at.net for at in sums if at))


def up_front_remark(summary: Summary, outcome: Outcome) -> str:
    """Say what a purchase's money up front leaves out or else how it compares, and which subsidy it counts on."""
    money, own, gasoline = Money(summary.currency), outcome.up_front, summary.baseline.one_fleet.up_front
    remarks = []
    if own and own.is_partial:
        remarks.append("plus what has no price given")
    elif own and gasoline and not gasoline.is_partial:
        remarks.append(money.versus(up_front(summary).difference(own.net), "gasoline"))
    if own and own.subsidy:
        remarks.append(f"after {money.about(own.subsidy)} of subsidy")
    return ", ".join(remarks)


def on_fresh_days(summary: Summary, found: Recommendation) -> str:
    """Give the cost a year on the fresh days, if it is not that of the few planning days behind the headline."""
    trial, planned = found.validation.trial if found.validation else None, found.one_fleet.cost
    if trial is None or trial.cost is None or not planned or abs(trial.cost - planned) <= NOISE * planned:
        return ""
    money, year, fresh = Money(summary.currency), yearly(summary), summary.days_per_year * trial.cost
    gasoline = summary.baseline.validation.trial.cost if summary.baseline.validation else None
    rounding = replace(year, reference=fresh if gasoline is None else summary.days_per_year * gasoline)
    if (rounding.total(fresh) - year.total(found.annual_cost)) * (trial.cost - planned) <= 0:
        rounding = replace(rounding, digits=rounding.digits + 1)  # Or the two would read alike.
    change = f"{percent(abs(trial.cost / planned - 1))} {'more' if trial.cost > planned else 'less'}"
    text = f"On {count(trial.days, 'fresh day')} it cost {change}: {money.short(rounding.total(fresh))} a year"
    if gasoline is None:
        return f"{text}."
    return f"{text}, {money.versus(rounding.difference(fresh), 'gasoline')} on those days."


def tonne_words(summary: Summary, found: Recommendation) -> str:
    """Say what a tonne of CO₂ avoided costs, unless that figure rests on a difference too small to know."""
    if found.cost_per_tonne is None:
        return "no cost per tonne to state"
    if daily(summary).is_same(found.one_fleet.cost):
        return "at little or no extra cost"
    if found.cost_per_tonne > 0:
        return f"at {Money(summary.currency).about(found.cost_per_tonne)} a tonne"
    return "at no extra cost"


def cost_parts(summary: Summary) -> dict[str, str]:
    """Return the labels of the parts of the cost that this study has."""
    used = [purchase.costs for purchase in purchases(summary)]
    return {part: label for part, label in COST_PARTS.items() if any(getattr(costs, part) for costs in used)}


def findings(summary: Summary) -> list[str]:
    """Say which targets cost less than gasoline or about the same, and which take the same purchase or nearly."""
    said = [*_savings(summary), *_twins(summary)]
    if said[1:] and said[0].partition(" cost ")[0] == (subject := said[1].partition(" take ")[0]):
        said[1] = said[1].replace(subject, "They", 1)
    return said


def _savings(summary: Summary) -> Iterator[str]:
    money, year = Money(summary.currency), yearly(summary)
    if cheaper := [found for found in summary.recommendations if year.difference(found.annual_cost) < 0]:
        savings = listing(dict.fromkeys(money.short(-year.difference(found.annual_cost)) for found in cheaper))
        said = f"{_cuts(cheaper)} {'cost' if cheaper[1:] else 'costs'} less than gasoline alone, by {savings} a year."
        if any(found.one_fleet.costs.drivers < summary.baseline.one_fleet.costs.drivers for found in cheaper):
            said += " Some or all of that comes from a leaner roster, which gasoline buses might work too."
        yield said
    if level := [found for found in summary.recommendations if year.is_same(found.annual_cost)]:
        yield f"{_cuts(level)} {'cost' if level[1:] else 'costs'} about the same as gasoline alone."


def _twins(summary: Summary) -> Iterator[str]:
    money, year = Money(summary.currency), yearly(summary)
    groups: list[list[Recommendation]] = []
    for found in summary.recommendations:
        if groups and not _changes(groups[-1][-1].one_fleet, found.one_fleet):
            groups[-1].append(found)
        else:
            groups.append([found])
    yield from (f"{_cuts(group)} take the same buses and chargers." for group in groups if group[1:])
    for (*_, lower), (higher, *_) in pairwise(groups):
        is_near = abs(higher.annual_cost - lower.annual_cost) <= _NEAR_IN_COST * lower.annual_cost
        if is_near and _changes(lower.one_fleet, higher.one_fleet) == 1:
            twins = f"{_cuts([lower, higher])} take nearly the same purchase"
            step = year.total(higher.annual_cost) - year.total(lower.annual_cost)
            if step and abs(higher.annual_cost - lower.annual_cost) > NOISE * lower.annual_cost:
                yield f"{twins}: in a year, the deeper one costs {money.versus(step, 'the other')}."
            else:
                yield f"{twins}, at about the same cost."


def _cuts(targets: Sequence[Recommendation]) -> str:
    return f"The {listing(cut_label(found.co2_cut) for found in targets)} {'cuts' if targets[1:] else 'cut'}"


def _changes(one: Outcome, other: Outcome) -> float:
    """Count the buses and plugs to add, remove or swap to turn one purchase into the other."""
    plugs = [{f"{at.site}: {at.charger}": at.plugs for at in outcome.layout.sites} for outcome in (one, other)]
    changes = 0.0
    for before, after in ((one.fleet, other.fleet), plugs):
        steps = [after.get(name, 0) - before.get(name, 0) for name in {*before, *after}]
        changes += max(sum(step for step in steps if step > 0), -sum(step for step in steps if step < 0))
    return changes
