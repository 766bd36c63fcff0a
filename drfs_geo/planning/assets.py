"""A purchase item by item: the working behind its fixed cost, and the money to find up front."""

from collections.abc import Iterator, Sequence
from typing import Any

from drfs_geo.planning.grid import connection, depot_site, site_rules
from drfs_geo.planning.purchase import Purchase, already_owned, counts_by_type
from drfs_geo.planning.spares import owned_daily_cost
from drfs_geo.results.money import Asset, AssetPart, UpFront
from drfs_geo.study import Study
from drfs_geo.study.finance import Priced, yearly_cost


def assets_of(study: Study, purchase: Purchase) -> tuple[Asset, ...]:
    """Return all that a purchase holds. With the demand charge and wages, their daily costs are its fixed cost."""
    found = (*_vehicles(study, purchase), *_charging(study, purchase))
    # A charger or a site that costs nothing needs no row.
    return tuple(asset for asset in found if asset.count and (asset.daily_cost or asset.price or not asset.site))


def up_front(assets: Sequence[Asset]) -> UpFront | None:
    """Return the money that buying some assets takes, unless none of them has a price."""
    if all(asset.price is None for asset in assets):
        return None
    gross = sum(asset.count * (asset.price or 0.0) for asset in assets)
    subsidy = sum(asset.count * asset.subsidy for asset in assets)
    is_partial = any(asset.price is None and asset.daily_cost and not asset.owned for asset in assets)
    return UpFront(gross=gross, subsidy=subsidy, net=gross - subsidy, is_partial=is_partial)


def _vehicles(study: Study, purchase: Purchase) -> Iterator[Asset]:
    fleet, owned = counts_by_type(study, purchase.fleet), already_owned(study, purchase.fleet)
    bought, spares = {name: count - owned.get(name, 0) for name, count in fleet.items()}, purchase.spares(study)
    groups: dict[AssetPart, tuple[dict[str, int], dict[str, int]]]
    groups = {"vehicles": (owned, bought), "spare_vehicles": spares}
    for part, (kept, new) in groups.items():
        for old in study.gasoline_vehicles:
            yield _asset(study, part, old.id, kept.get(old.id, 0), owned_daily_cost(old), owned=True)
        for kind in (*study.gasoline_vehicles, *study.electric_vehicles):
            yield _asset(study, part, kind.id, new.get(kind.id, 0), kind.daily_cost, kind)


def _charging(study: Study, purchase: Purchase) -> Iterator[Asset]:
    fleet, charger_types = counts_by_type(study, purchase.fleet), {kind.id: kind for kind in study.charger_types}
    for bus in study.electric_vehicles:
        count, daily_cost = fleet.get(bus.id, 0), bus.overnight_charger_daily_cost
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


def _asset(
    study: Study, part: AssetPart, name: str, count: float, daily_cost: float, item: Priced | None = None, **more: Any
) -> Asset:
    terms = {term: getattr(item, term) for term in Priced.model_fields} if item else {}
    annuity = daily_cost * study.targets.operating_days_per_year
    return Asset(part=part, name=name, count=count, annuity=annuity, daily_cost=daily_cost, **terms, **more)
