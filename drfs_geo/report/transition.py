"""A transition in words: what it comes to, what stands in its way, and what happens in each year."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from drfs_geo.report.answer import fleet_words
from drfs_geo.report.words import Money, count, cut_label, listing, number, percent
from drfs_geo.results.rounding import Rounding
from drfs_geo.results.schema import Summary
from drfs_geo.results.transition import Holding, TransitionPlan, TransitionYear

_STEPS_IN_A_BUDGET = 100


def present_costs(plan: TransitionPlan) -> Rounding:
    """Return the rounding under which the path's present cost and its comparisons add up."""
    others = (plan.present_cost_gasoline, plan.present_cost_all_at_once)
    return Rounding.of(plan.present_cost or 0.0, (cost for cost in others if cost is not None))


def headline(plan: TransitionPlan, money: Money) -> str:
    """Say where the path leads and what it costs, or nothing if there is no path."""
    if not plan.years or plan.present_cost is None:
        return ""
    cut, rounding = plan.years[-1].co2_cut, present_costs(plan)
    change = f"is {percent(abs(cut))} {'below' if cut > 0 else 'above'}" if abs(cut) >= 0.005 else "stays at"
    capital = money.short(_rounded_up(sum(year.capital for year in plan.years)))
    text = (
        f"In {plan.last_year}, CO₂ {change} that of gasoline in {plan.first_year}. The plan takes {capital} of "
        f"capital, and its present cost is {money.short(rounding.total(plan.present_cost))}"
    )
    if plan.present_cost_gasoline is None:
        return f"{text}."
    return f"{text}, {money.versus(-rounding.difference(plan.present_cost_gasoline), 'staying with gasoline')}."


def cautions(summary: Summary, plan: TransitionPlan) -> list[str]:
    """Say which year fails first and what would mend it, and which years fell short on fresh days."""
    money, failure, said = Money(summary.currency), plan.failure, []
    budget = f"a budget of {money.short(plan.capital_budget or 0.0)} a year"
    if failure and failure.least_budget is not None:
        said.append(
            f"With {budget}, the first year that fails is {failure.year}. The least budget that would do is "
            f"{money.short(_rounded_up(failure.least_budget))} a year, and the plan shown needs that."
        )
    elif failure:
        why = "none of the purchases tried meets that year's cut and the service level"
        if failure.cause == "earlier_years":
            why = "what would serve that year can no longer be bought, or does not fit the chargers built by then"
        if failure.hopeless_year == failure.year:
            said.append(f"The first year that fails is {failure.year}, and no budget would do: {why}.")
        else:
            said.append(
                f"With {budget}, the first year that fails is {failure.year}. No budget would do for "
                f"{failure.hopeless_year}: {why}."
            )
    if short := [str(year.year) for year in plan.years if year.fresh and not year.fresh.meets_service_level]:
        said.append(
            f"On fresh days, the fleet of {listing(short)} fell short of the service level, though not clearly enough "
            "to rule it out."
        )
    return said


def events(summary: Summary, plan: TransitionPlan, power_kw: Mapping[str, float]) -> dict[int, str]:
    """Return what to do in each year in which something happens. `power_kw` goes by the type of charger."""
    said, used = {}, {items.name for year in plan.years for items in (*year.held, *year.retired)}
    seats = {kind.seats for kind in summary.vehicles if kind.name in used}
    # Where all buses are of one size, it need not be said each time.
    size = f" {seats.pop()}-seat bus" if len(seats) == 1 else " bus"
    for before, year in zip((None, *plan.years), plan.years, strict=False):
        sentences = (*_target(before, year), *_vehicles(summary, year), *_charging(year, power_kw))
        if text := " ".join((*sentences, *_service(summary, before, year))):
            said[year.year] = text.replace(size, " bus")
    return said


def cut_reached(year: TransitionYear) -> str:
    """Write a year's cut in whole percent, unless it would then seem to miss its target or to leave no CO2."""
    rounded = round(year.co2_cut, 2)
    seems_missed = year.target_cut is not None and rounded < year.target_cut
    return cut_label(round(year.co2_cut, 4)) if seems_missed or rounded == 1 else percent(rounded)


def site_words(site: str | None) -> str:
    """Write a charging site's name as "the depot" or as "“Mill Lane”"."""
    return f"the {site}" if site in ("station", "depot") else f"“{site}”"


def _rounded_up(budget: float) -> float:
    """Money that must be found would not do if it were rounded down."""
    step = 10 ** max(0, math.floor(math.log10(max(budget, 1) / _STEPS_IN_A_BUDGET)))
    return float(step * math.ceil(budget / step))


def _target(before: TransitionYear | None, year: TransitionYear) -> Iterator[str]:
    if year.target_cut is not None and (before is None or before.target_cut != year.target_cut):
        yield (
            f"The {cut_label(year.target_cut)} target begins."
            if year.target_cut
            else "CO₂ may not exceed the baseline's."
        )


def _counted(group: Sequence[Holding], part: str, *, by_site: bool = False) -> Counter[str]:
    counts: Counter[str] = Counter()
    for items in group:
        if items.part == part:
            counts[site_words(items.site) if by_site else items.name] += items.count
    return counts


def _vehicles(summary: Summary, year: TransitionYear) -> Iterator[str]:
    worn, early = (_counted([old for old in year.retired if old.early == when], "vehicles") for when in (False, True))
    steps = [
        f"{verb} {fleet_words(summary, fleet)}{how}"
        for verb, fleet, how in (
            ("buy", _counted(year.bought, "vehicles"), ""),
            ("retire", worn, f" at the end of {'its life' if worn.total() == 1 else 'their lives'}"),
            ("sell", early, " early"),
        )
        if fleet
    ]
    if steps:
        yield _sentence("; ".join(steps))


def _charging(year: TransitionYear, power_kw: Mapping[str, float]) -> Iterator[str]:
    """What is bought in the place of something worn out is renewed, and the rest is new."""
    added, renewed = [], []
    for items in year.bought:
        key = items.part, items.name, items.site
        worn = min(items.count, sum(old.count for old in year.retired if (old.part, old.name, old.site) == key))
        added.append(items.model_copy(update={"count": items.count - worn}))
        renewed.append(items.model_copy(update={"count": worn}))
    for verb, group in (("Add", added), ("Renew", renewed)):
        overnight = _counted(group, "depot_chargers").total()
        things = [count(overnight, "overnight charger")] if overnight else []
        things += [
            f"{count(plugs.count, 'charger')} of {power_kw[plugs.name]:g} kW at {site_words(plugs.site)}"
            for plugs in group
            if plugs.part == "chargers" and plugs.count
        ]
        things += [f"the site works at {site}" for site in +_counted(group, "site_opening", by_site=True)]
        if kw := +_counted(group, "grid_connection", by_site=True):
            things.append(f"grid connection for {listing(f'{number(n)} kW at {site}' for site, n in kw.items())}")
        if things:
            yield f"{verb} {listing(things) if len(things) < 3 else ', '.join(things[:-1]) + ', and ' + things[-1]}."


def _service(summary: Summary, before: TransitionYear | None, year: TransitionYear) -> Iterator[str]:
    steps = []
    if before is None or before.fleet != year.fleet:
        is_news = year.spares_needed != (before.spares_needed if before else 0)
        spares = f", with {count(year.spares_needed, 'spare')}" if is_news else ""
        steps.append(f"run {fleet_words(summary, year.fleet)}{spares}")
    if (hours := year.paid_hours_per_day) is not None and (before is None or before.paid_hours_per_day != hours):
        steps.append(f"pay drivers for {hours:g} hours a day")
    if steps:
        yield _sentence(", and ".join(steps))
    idle, was_idle = (sum(at.not_in_service.values()) - at.spares_needed if at else 0 for at in (year, before))
    if idle > was_idle:
        yield f"Keep {count(idle, 'bus', 'buses')} idle."


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
