"""A purchase's items and the working of their annuities, in words."""

from drfs_geo.report.words import Money, count, listing, short
from drfs_geo.results.money import Asset
from drfs_geo.results.schema import Installation, Outcome


def priced_assets(outcome: Outcome) -> list[Asset]:
    """Return the items that cost something, or none if the study gives a price for none of them."""
    has_prices = any(asset.price for asset in outcome.assets)
    return [asset for asset in outcome.assets if has_prices and (asset.price or asset.daily_cost)]


def up_front(asset: Asset) -> float | None:
    """Return what all of an item takes at the start, after its subsidy, if that is known."""
    if asset.price is None:
        return 0.0 if asset.owned else None
    return asset.count * (asset.price - asset.subsidy)


def is_nothing_up_front(outcome: Outcome) -> bool:
    """Tell whether a purchase is known to take no money at the start, as when all of it is owned."""
    needed = outcome.up_front
    return needed is not None and not needed.net and not needed.is_partial


def owned_plugs(outcome: Outcome, installation: Installation) -> int:
    """Return how many of a charging site's plugs stand already."""
    there = (asset for asset in outcome.assets if asset.part == "chargers" and asset.site == installation.site)
    return sum(int(asset.count) for asset in there if asset.owned)


def daily_total(outcome: Outcome) -> float:
    return sum(asset.count * asset.daily_cost for asset in outcome.assets)


def item_words(asset: Asset) -> str:
    name = f"“{asset.name}”"
    item = {
        "vehicles": f"Bus {name}",
        "spare_vehicles": f"Spare bus {name}",
        "depot_chargers": f"Overnight charger for {name}",
        "chargers": f"Charger {name} at “{asset.site}”",
        "site_opening": f"Opening “{asset.site}”" + f" for {name} chargers" * (asset.name != asset.site),
        "grid_connection": f"Grid connection at {name}, by the kW",
    }[asset.part]
    return f"{item}, already owned" if asset.owned else item


def terms(money: Money, asset: Asset) -> str:
    """Write what goes into one item's annuity."""
    if asset.price is None or asset.life_years is None:
        return "Given as a cost a day" if not asset.owned else "The cost of keeping it"
    back = [
        f"{money.short(amount)} {what}"
        for amount, what in ((asset.subsidy, "of subsidy"), (asset.resale_value, "at resale"))
        if amount
    ]
    life = count(1, "year") if asset.life_years == 1 else f"{short(asset.life_years)} years"
    return (
        f"{money.short(asset.price)}{f', less {listing(back)},' if back else ''} over {life}"
        + f", plus {money.short(asset.upkeep_per_year)} a year of upkeep" * bool(asset.upkeep_per_year)
    )
