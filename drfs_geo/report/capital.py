"""A purchase's items and the working of their annuities, in words."""

from drfs_geo.report.words import Money, count, listing, short
from drfs_geo.results.money import Asset
from drfs_geo.results.schema import Outcome


def priced_assets(outcome: Outcome) -> list[Asset]:
    """Return the items that cost something, or none if the study gives a price for none of them."""
    has_prices = any(asset.price for asset in outcome.assets)
    return [asset for asset in outcome.assets if has_prices and (asset.price or asset.daily_cost)]


def up_front(asset: Asset) -> float | None:
    """Return what all of an item takes at the start, after its subsidy, if that is known."""
    if asset.price is None:
        return 0.0 if asset.owned else None
    return asset.count * (asset.price - asset.subsidy)


def daily_total(outcome: Outcome) -> float:
    return sum(asset.count * asset.daily_cost for asset in outcome.assets)


def item_words(asset: Asset) -> str:
    name, owned = f"“{asset.name}”", ", already owned" * asset.owned
    return {
        "vehicles": f"Bus {name}{owned}",
        "spare_vehicles": f"Spare bus {name}{owned}",
        "depot_chargers": f"Overnight charger for {name}",
        "chargers": f"Charger {name} at “{asset.site}”",
        "site_opening": f"Opening “{asset.site}”" + f" for {name} chargers" * (asset.name != asset.site),
        "grid_connection": f"Grid connection at {name}, by the kW",
    }[asset.part]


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
