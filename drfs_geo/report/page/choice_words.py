"""How a purchase was chosen and how it copes with delays, in plain words."""

from collections.abc import Mapping
from itertools import takewhile

from drfs_geo.report.words import Money, count, number, percent, percent_served, short
from drfs_geo.results.schema import Choice, Contender, Delays, Layout, Summary


def in_brief(summary: Summary, fleet: Mapping[str, float], layout: Layout) -> str:
    """Write a purchase as "4 electric, 2 gasoline, 1 charger"."""
    electric = sum(fleet.get(kind.name, 0) for kind in summary.vehicles if kind.electric)
    buses = [
        f"{size:g} {power}"
        for size, power in ((electric, "electric"), (sum(fleet.values()) - electric, "gasoline"))
        if size
    ]
    return ", ".join([*buses, *([count(layout.plugs, "charger")] if layout.plugs else [])]) or "taxis alone"


def method(choice: Choice) -> str:
    """Say how many purchases were compared, and on which days."""
    parts = "buses and chargers" if choice.winner.paid_hours is None else "buses, chargers and shifts"
    tried = f"We routed {count(choice.purchases_tried, 'purchase')} of {parts}"
    if not choice.day_limit:
        return (
            f"{tried} on the planning days. No further days were compared, so other days might favour another purchase."
        )
    race = f"{tried}. The best ran against each other on the same days"
    if choice.limit_ended_race:
        return (
            f"{race}. After {count(choice.day_limit, 'day')} they were still too close to tell apart, so we took the "
            "cheapest on those days that meets the service level."
        )
    return f"{race}, until one was clearly the cheapest that meets the service level, or the rest lay within 1% of it."


def ending(choice: Choice) -> str:
    """Say why no further purchase was tried. Older results do not know."""
    ruled_out = "each would save next to nothing at best, or can do no more than one that failed."
    return {
        None: "",
        "bounds": f"No other purchase needed a trial: {ruled_out}",
        "proposals": f"With the rosters that we drew up, no other purchase needed a trial: {ruled_out}",
        "budget": "The search took the most promising purchases first and ended after a set amount of work, as is "
        "usual where there are many. It does not rule out a cheaper one among the rest.",
    }[choice.ended_by]


def record(summary: Summary, purchase: Contender) -> str:
    """Say how a purchase served the days on which it was tried."""
    days = count(
        purchase.days, {"planning": "planning day", "choosing": "day", "fresh": "fresh day"}[purchase.tried_on]
    )
    if summary.service_level_of == "requests":
        return f"Served {percent_served(purchase.share_of_requests_served, 2, summary.service_level)} on {days}"
    return f"Held on {purchase.days_held} of {days}"


def hours(choice: Choice, purchase: Contender) -> str:
    """Write a purchase's paid hours, and say so if only its roster sets it apart from a better one."""
    if purchase.paid_hours is None:
        return ""
    above = takewhile(lambda other: other is not purchase, (choice.winner, *choice.runners_up))
    alike = [other.paid_hours for other in above if (other.fleet, other.layout) == (purchase.fleet, purchase.layout)]
    text = f"; {short(purchase.paid_hours)} paid hours a day{', arranged otherwise' * (purchase.paid_hours in alike)}"
    return f"{text}. Only the roster differs from above" if alike else text


def verdict(purchase: Contender) -> str:
    """Say why a purchase lost, or that it did not."""
    return {
        None: "Chosen",
        "dearer": "Costs more",
        "tied": "Costs about the same",
        "service_level": "Misses the service level",
        "unproven": "Too near the service level to be sure of it",
    }[purchase.lost_because]


def extra_cost(money: Money, purchase: Contender) -> str:
    """Write a purchase's daily cost beside the winner's."""
    rounded = round(purchase.extra_cost, 2)
    return f"{money(abs(rounded), 2)} {'more' if rounded > 0 else 'less'}" if rounded else "the same"


def margin(money: Money, purchase: Contender) -> str:
    """Write the half-width of the interval of that difference, if it has one."""
    low, high = purchase.extra_cost_interval or (0.0, 0.0)
    return f"give or take {money((high - low) / 2, 2)}" if round(high - low, 2) else ""


def delays(replayed: Delays) -> str:
    """Say how many riders would miss their train, and which buffer would spare them."""
    missing, buffer = replayed.share_missing_train, f"{replayed.buffer_min:g}"
    text = (
        f"The plans assume that every drive takes its usual time. When each varies by about "
        f"{percent(replayed.variation)}, {percent(missing, 1)} of the riders heading for a train would reach the "
        f"station after it has left, with the study's buffer of {buffer} minutes."
    )
    if missing <= replayed.tolerated_share:
        return text
    return (
        f"{text} A buffer of {number(replayed.buffer_needed_min, 1).removesuffix('.0')} minutes would bring that under "
        f"{100 * replayed.tolerated_share:g}%, before any time to walk to the platform."
    )
