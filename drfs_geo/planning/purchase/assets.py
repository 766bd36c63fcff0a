"""A purchase item by item: the working behind its fixed cost, and the money to find up front."""

from collections.abc import Iterator, Sequence
from typing import Any

from drfs_geo.planning.purchase.fleet import Vehicles, counts_by_type, in_service, spares
from drfs_geo.planning.purchase.grid import connection, depot_site, site_rules
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.owned import is_worn_out, owned_daily_cost, owned_items
from drfs_geo.results.money import Asset, AssetPart, UpFront
from drfs_geo.study import Study
from drfs_geo.study.finance import Priced, yearly_cost


def assets_of(study: Study, purchase: Purchase) -> tuple[Asset, ...]:
    """Return all that a purchase holds. With the demand charge and wages, their daily costs are its fixed cost."""
    found = [
        *_vehicles(study, "vehicles", in_service(study, purchase.fleet)),
        *_vehicles(study, "spare_vehicles", spares(study, purchase.fleet)),
    ]
    for asset in _charging(study, purchase):
        found += _owned_and_new(study, asset)
    # A charger or a site that costs nothing needs no row.
    return tuple(asset for asset in found if asset.count and (asset.daily_cost or asset.price or not asset.site))


def up_front(assets: Sequence[Asset]) -> UpFront | None:
    """Return the money that buying some assets takes, unless it must buy some and none of those has a price."""
    new = [asset for asset in assets if not asset.owned]
    if new and all(asset.price is None for asset in new):
        return None
    gross = sum(asset.count * (asset.price or 0.0) for asset in new)
    subsidy = sum(asset.count * asset.subsidy for asset in new)
    is_partial = any(asset.price is None and asset.daily_cost for asset in new)
    return UpFront(gross=gross, subsidy=subsidy, net=gross - subsidy, is_partial=is_partial)


def _vehicles(study: Study, part: AssetPart, vehicles: Vehicles) -> Iterator[Asset]:
    for kind in study.vehicles:
        yield _asset(study, part, kind.id, vehicles.owned[kind.id], owned_daily_cost(kind), owned=True)
    for kind in study.vehicles:
        yield _asset(study, part, kind.id, vehicles.bought[kind.id], kind.daily_cost, kind)


def _charging(study: Study, purchase: Purchase) -> Iterator[Asset]:
    fleet, charger_types = counts_by_type(study, purchase.fleet), {kind.id: kind for kind in study.charger_types}
    for bus in study.electric_vehicles:
        count, daily_cost = fleet[bus.id], bus.overnight_charger_daily_cost
        yield _asset(study, "depot_chargers", bus.id, count, daily_cost, bus.overnight_charger, site=depot_site(study))
    for built in purchase.layout.sites:
        kind = charger_types[built.charger]
        yield _asset(study, "chargers", kind.id, built.plugs, kind.daily_cost, kind, site=built.site)
        yield _asset(study, "site_opening", kind.id, 1, kind.opening_daily_cost, site=built.site)
        if rules := site_rules(study, built.site):
            yield _asset(study, "site_opening", built.site, 1, rules.opening_daily_cost, rules, site=built.site)
    for site, peak_kw in purchase.peaks_kw(study).items():
        one_kw = connection(study, site)
        daily_cost = (yearly_cost(one_kw, study.finance) or 0.0) / study.targets.operating_days_per_year
        yield _asset(study, "grid_connection", site, peak_kw, daily_cost, one_kw, site=site)


def _owned_and_new(study: Study, asset: Asset) -> list[Asset]:
    """Split charging equipment into what stands already and what must be built. Both wear out at the same cost."""
    standing = 0.0
    for items in owned_items(study):
        is_alike = (items.part, items.name, items.site) == (asset.part, asset.name, asset.site)
        if is_alike and not is_worn_out(items.age_years, asset.life_years):
            standing += items.number
    if not standing:
        return [asset]
    kept = asset.count if standing >= asset.count - 1e-9 else type(asset.count)(standing)
    owned = _asset(study, asset.part, asset.name, kept, asset.daily_cost, site=asset.site, owned=True)
    return [owned, asset.model_copy(update={"count": asset.count - kept})]


def _asset(
    study: Study, part: AssetPart, name: str, count: float, daily_cost: float, item: Priced | None = None, **more: Any
) -> Asset:
    terms = {term: getattr(item, term) for term in Priced.model_fields} if item else {}
    annuity = daily_cost * study.targets.operating_days_per_year
    return Asset(part=part, name=name, count=count, annuity=annuity, daily_cost=daily_cost, **terms, **more)
