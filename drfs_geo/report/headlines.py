"""The rounded figures that lead the report and the terminal's table, and the findings to be said before them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from drfs_geo.report.mean_day import mean_day
from drfs_geo.report.words import COST_PARTS, Money, count, cut_label, listing, percent
from drfs_geo.results.rounding import NOISE, Rounding
from drfs_geo.results.schema import Outcome, Recommendation, Summary

_NEAR_IN_COST = 0.05
_LEAST_SHOWN, _MOST_SHOWN = 0.8, 1.1
"""A gap between rounded costs lies between these multiples of the true one."""
_MOST_FURTHER_DIGITS = 2


@dataclass(frozen=True)
class _FreshCost:
    """A purchase's cost a year on its fresh days, and its gap to gasoline on them: 0 if noise, None if unknown.

    Only older results need it, since their headline rests on the planning days. It `has_moved` if it differs from the
    cost on those, and so may its gap. It `overturns` their verdict (dearer than gasoline, cheaper or about the same)
    if it gives another.
    """

    days: int
    cost: float
    has_moved: bool
    gap: float | None = None
    gap_has_moved: bool = False
    overturns: bool = False

    @property
    def is_news(self) -> bool:
        return self.has_moved or self.gap_has_moved


def purchases(summary: Summary) -> list[Outcome]:
    """Return the gasoline baseline's purchase, and then each target's."""
    return [summary.baseline.one_fleet, *(found.one_fleet for found in summary.recommendations)]


def has_rosters(summary: Summary) -> bool:
    """Tell whether any purchase has drivers. Taxis alone have none, whatever the study says."""
    return any(purchase.roster for purchase in purchases(summary))


def daily(summary: Summary) -> Rounding:
    """Return the rounding of costs a day, against gasoline alone."""
    gasoline, *others = (mean_day(purchase).cost for purchase in purchases(summary))
    return _refined(
        Rounding.of(gasoline, others, NOISE), lambda day: all(_shows_gap(day, cost, gasoline) for cost in others)
    )


def yearly(summary: Summary) -> Rounding:
    """Return the one rounding of costs a year, fine enough for every gap that the first screen states."""
    gasoline, targets = summary.days_per_year * mean_day(summary.baseline.one_fleet).cost, summary.recommendations
    compared = [(found.annual_cost, gasoline) for found in targets]
    compared += [(higher.annual_cost, lower.annual_cost) for lower, higher in _near_twins(summary)]
    news = [(found.annual_cost, fresh) for found in targets if (fresh := _fresh_cost(summary, found)) and fresh.is_news]

    def is_fine_enough(year: Rounding) -> bool:
        moves = [(planned, fresh.cost) for planned, fresh in news if fresh.has_moved]
        return (
            all(_shows_gap(year, cost, other) for cost, other in compared)
            and all(_is_fair(_alone(year, fresh.gap), fresh.gap) for _, fresh in news if fresh.gap)
            and all((_alone(year, cost) - year.total(planned)) * (cost - planned) > 0 for planned, cost in moves)
        )

    return _refined(Rounding.of(gasoline, (found.annual_cost for found in targets), NOISE), is_fine_enough)


def _refined(rounding: Rounding, is_fine_enough: Callable[[Rounding], bool]) -> Rounding:
    finer = [replace(rounding, digits=rounding.digits + more) for more in range(_MOST_FURTHER_DIGITS + 1)]
    return next(filter(is_fine_enough, finer), finer[-1])


def _shows_gap(rounding: Rounding, cost: float, other: float) -> bool:
    return not _gap(cost, other) or _is_fair(rounding.total(cost) - rounding.total(other), cost - other)


def _is_fair(shown: float, gap: float) -> bool:
    return _LEAST_SHOWN <= shown / gap <= _MOST_SHOWN


def _alone(rounding: Rounding, amount: float) -> float:
    """Round an amount that is not to be set against the rounding's reference."""
    return replace(rounding, reference=amount).total(amount)


def _gap(cost: float, other: float) -> float:
    """Return a cost less another, or 0 if that is within the search's noise."""
    return 0.0 if Rounding(other, 0, NOISE).is_same(cost) else cost - other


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
    elif own and gasoline and not gasoline.is_partial and (own.net or gasoline.net):
        remarks.append(money.versus(up_front(summary).difference(own.net), "gasoline"))
    if own and own.subsidy:
        remarks.append(f"after {money.about(own.subsidy)} of subsidy")
    return ", ".join(remarks)


def on_fresh_days(summary: Summary, found: Recommendation) -> str:
    """Give the cost a year on the fresh days, if they tell another story than the headline of older results."""
    if (fresh := _fresh_cost(summary, found)) is None or not fresh.is_news:
        return ""
    money, year, change = Money(summary.currency), yearly(summary), fresh.cost / found.annual_cost - 1
    moved = f"{percent(abs(change))} {'more' if change > 0 else 'less'}: " if fresh.has_moved else ""
    text = f"On {count(fresh.days, 'fresh day')} it cost {moved}{money.short(_alone(year, fresh.cost))} a year"
    if fresh.gap is None:
        return f"{text}."
    versus = money.versus(_alone(year, fresh.gap), "gasoline")
    if fresh.overturns:
        return f"{text}. Unlike on the planning days, that is {versus}."
    return f"{text}, {versus} on those days."


def _fresh_cost(summary: Summary, found: Recommendation) -> _FreshCost | None:
    trial, baseline, days = (
        found.validation.trial if found.validation else None,
        summary.baseline,
        summary.days_per_year,
    )
    if found.one_fleet.expected or trial is None or trial.cost is None or not found.annual_cost:
        return None
    cost = days * trial.cost
    fresh = _FreshCost(trial.days, cost, has_moved=bool(_gap(cost, found.annual_cost)))
    if baseline.validation is None or baseline.validation.trial.cost is None:
        return fresh
    # After a first choice fails on the fresh days, the next is measured on newer ones, which the other may not share.
    if any(other.tried_on == "fresh" for at in (found.choice, baseline.choice) if at for other in at.runners_up):
        return fresh
    gasoline, planned_gasoline = days * baseline.validation.trial.cost, days * baseline.one_fleet.cost
    gap, planned_gap = _gap(cost, gasoline), _gap(found.annual_cost, planned_gasoline)
    gap_has_moved = bool(_gap(cost - (found.annual_cost - planned_gasoline), gasoline))
    overturns = (gap > 0, gap < 0) != (planned_gap > 0, planned_gap < 0)
    # Where noise alone has carried a gap over the line, either verdict would mislead.
    if overturns and not gap_has_moved:
        return fresh
    return replace(fresh, gap=gap, gap_has_moved=gap_has_moved, overturns=overturns)


def tonne_words(summary: Summary, found: Recommendation) -> str:
    """Say what a tonne of CO₂ avoided costs, unless that figure rests on a difference too small to know."""
    if found.cost_per_tonne is None:
        return "no cost per tonne to state"
    if daily(summary).is_same(mean_day(found.one_fleet).cost):
        return "at little or no extra cost"
    if found.cost_per_tonne > 0:
        return f"at {Money(summary.currency).about(found.cost_per_tonne)} a tonne"
    return "at no extra cost"


def cost_parts(summary: Summary) -> dict[str, str]:
    """Return the labels of the parts of the cost that this study has."""
    used = [mean_day(purchase).costs for purchase in purchases(summary)]
    return {part: label for part, label in COST_PARTS.items() if any(getattr(costs, part) for costs in used)}


def findings(summary: Summary) -> list[str]:
    """Say which targets cost less than gasoline or about the same, and which take the same purchase or nearly."""
    said = [*_savings(summary), *_twins(summary)]
    if said[1:] and said[0].partition(" cost ")[0] == (subject := said[1].partition(" take ")[0]):
        said[1] = said[1].replace(subject, "They", 1)
    return said


def _savings(summary: Summary) -> Iterator[str]:
    money, year = Money(summary.currency), yearly(summary)
    # What the fresh days overturn is no finding, and the target's own sentences give both sides.
    firm = [found for found in summary.recommendations if not ((at := _fresh_cost(summary, found)) and at.overturns)]
    if cheaper := [found for found in firm if year.difference(found.annual_cost) < 0]:
        savings = listing(dict.fromkeys(money.short(-year.difference(found.annual_cost)) for found in cheaper))
        said = f"{_cuts(cheaper)} {'cost' if cheaper[1:] else 'costs'} less than gasoline alone, by {savings} a year."
        wages = mean_day(summary.baseline.one_fleet).costs.drivers
        if any(found.one_fleet.fleet and mean_day(found.one_fleet).costs.drivers < wages for found in cheaper):
            said += " Some or all of that comes from a leaner roster, which gasoline buses might work too."
        yield said
    if level := [found for found in firm if year.is_same(found.annual_cost)]:
        yield f"{_cuts(level)} {'cost' if level[1:] else 'costs'} about the same as gasoline alone."


def _twins(summary: Summary) -> Iterator[str]:
    money, year = Money(summary.currency), yearly(summary)
    for group in _by_purchase(summary):
        if group[1:]:
            yield f"{_cuts(group)} take {'the same buses and chargers' if group[0].one_fleet.fleet else 'taxis alone'}."
    for lower, higher in _near_twins(summary):
        twins = f"{_cuts([lower, higher])} take nearly the same purchase"
        if _gap(higher.annual_cost, lower.annual_cost):
            step = year.total(higher.annual_cost) - year.total(lower.annual_cost)
            yield f"{twins}: in a year, the deeper one costs {money.versus(step, 'the other')}."
        else:
            yield f"{twins}, at about the same cost."


def _by_purchase(summary: Summary) -> list[list[Recommendation]]:
    """Group the neighbouring targets that take the same buses and chargers."""
    groups: list[list[Recommendation]] = []
    for found in summary.recommendations:
        if groups and not _changes(groups[-1][-1].one_fleet, found.one_fleet):
            groups[-1].append(found)
        else:
            groups.append([found])
    return groups


def _near_twins(summary: Summary) -> Iterator[tuple[Recommendation, Recommendation]]:
    for (*_, lower), (higher, *_) in pairwise(_by_purchase(summary)):
        is_near = abs(higher.annual_cost - lower.annual_cost) <= _NEAR_IN_COST * lower.annual_cost
        if is_near and _changes(lower.one_fleet, higher.one_fleet) == 1:
            yield lower, higher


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
