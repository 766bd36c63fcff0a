"""A study's things in the terms of a path: what each costs, what a purchase needs of them, and what is owned."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from drfs_geo.geo.site import Site
from drfs_geo.planning.purchase import grid
from drfs_geo.planning.purchase.fleet import Fleet, counts_by_type, spares_wanted
from drfs_geo.planning.purchase.layouts import NO_CHARGERS, Candidate, layout_of
from drfs_geo.planning.purchase.model import Purchase
from drfs_geo.planning.purchase.owned import owned_items
from drfs_geo.planning.transition.problem import AtMost, Key, Owned, Terms
from drfs_geo.results.schema import Layout
from drfs_geo.study import Study
from drfs_geo.study.finance import Priced
from drfs_geo.study.transition import Transition

_FOR_EVER_YEARS = 1000


class Inventory:
    """All that a study could buy or build at some charging `sites`, and all that it owns."""

    def __init__(self, study: Study, transition: Transition, sites: Sequence[Candidate]) -> None:
        self._study, self._transition, self._sites = study, transition, sites
        self._depot = grid.depot_site(study)
        self.terms = dict(self._terms())

    def needs(self, purchase: Purchase) -> dict[Key, int]:
        """Return what a purchase takes, spares aside."""
        needs: Counter[Key] = Counter()
        for name, count in counts_by_type(self._study, purchase.fleet).items():
            needs.update(dict.fromkeys(self._with_vehicle(name), count))
        for built in purchase.layout.sites:
            needs[Key("chargers", built.charger, built.site)] = built.plugs
            needs.update(self._with_site(built.site, built.charger))
        needs.update({_connection(site): _whole(kw) for site, kw in purchase.peaks_kw(self._study).items()})
        return {key: count for key, count in needs.items() if count and key in self.terms}

    def spares(self, purchase: Purchase, is_gasoline_on_sale: bool) -> list[Counter[Key]]:
        """Return each choice of spares that a purchase would have to buy if nothing were owned.

        Once gasoline may no longer be bought, the fleet's dearest electric type may take a gasoline spare's place.
        """
        study = self._study
        usual, fleet = spares_wanted(study, purchase.fleet), counts_by_type(study, purchase.fleet)
        choices = [Counter(usual)]
        if not is_gasoline_on_sale and (costs := {b.id: b.daily_cost for b in study.electric_vehicles if fleet[b.id]}):
            dearest = max(costs, key=costs.__getitem__)
            choices.append(Counter(name if name in costs else dearest for name in choices[0].elements()))
        return [Counter({Key("vehicles", name): count for name, count in choice.items()}) for choice in choices]

    def owned(self) -> list[Owned]:
        """Return what is there at the start."""
        found = [
            Owned(Key(items.part, items.name, items.site), _whole(items.number), items.age_years)
            for items in owned_items(self._study)
        ]
        return [owned for owned in found if owned.key in self.terms]

    def owned_fleet(self) -> Fleet:
        """Return the vehicles at the start, spares included."""
        keys = [Key("vehicles", kind.id) for kind in self._study.vehicles]
        return tuple(sum(owned.number for owned in self.owned() if owned.key == key) for key in keys)

    def owned_layout(self, site: Site) -> Layout:
        """Return the daytime chargers at the start."""
        plugs = {
            candidate.name: (there[0].type, sum(owned.plugs for owned in there))
            for candidate in self._sites
            if (there := [owned for owned in self._transition.owned_chargers if owned.site == candidate.name])
        }
        return layout_of(self._study, site, plugs) if plugs else NO_CHARGERS

    def exclusions(self) -> list[AtMost]:
        """Return the rules of a layout, which hold for all that is ever built: one type a site, and so many sites."""
        by_site = [[Key("chargers", kind.id, site.name) for kind in self._study.charger_types] for site in self._sites]
        most_sites = max(self._study.search.max_sites, len({owned.site for owned in self._transition.owned_chargers}))
        return [AtMost(most_sites, by_site), *(AtMost(1, [[key] for key in keys]) for keys in by_site)]

    def _with_vehicle(self, name: str) -> tuple[Key, Key]:
        return Key("vehicles", name), Key("depot_chargers", name, self._depot)

    def _with_site(self, site: str, charger: str) -> tuple[Key, ...]:
        return tuple(dict.fromkeys(Key("site_opening", name, site) for name in (site, charger)))

    def _terms(self) -> Iterator[tuple[Key, Terms]]:
        """Works and connections that cost nothing are left out. A cost that is given only by the day is upkeep."""
        study, transition, trends = self._study, self._transition, self._transition.trends
        last = None if transition.last_gasoline_year is None else transition.last_gasoline_year - transition.first_year
        for old in study.gasoline_vehicles:
            yield Key("vehicles", old.id), self._priced(old, 0, trends.gasoline_vehicle_price_percent, last)
        for bus in study.electric_vehicles:
            vehicle, charger = self._with_vehicle(bus.id)
            yield vehicle, self._priced(bus, 0, trends.electric_vehicle_price_percent)
            daily_cost = bus.overnight_charger_daily_cost
            yield charger, self._priced(bus.overnight_charger, daily_cost, trends.charger_price_percent)
        for site in self._sites:
            works = {site.name: self._priced(site.rules, site.rules.opening_daily_cost)}
            for kind in study.charger_types:
                yield Key("chargers", kind.id, site.name), self._priced(kind, 0, trends.charger_price_percent)
                # A type that is named like its site shares the site's key, so their costs add up.
                terms = works.get(kind.id, self._priced(Priced(), 0))
                a_year = kind.opening_daily_cost * study.targets.operating_days_per_year
                works[kind.id] = replace(terms, upkeep_per_year=terms.upkeep_per_year + a_year)
            for name, terms in works.items():
                if terms.price or terms.upkeep_per_year:
                    yield Key("site_opening", name, site.name), terms
        for name in dict.fromkeys([self._depot, *(site.name for site in self._sites)]):
            if (one_kw := grid.connection(study, name)).price:
                yield _connection(name), self._priced(one_kw, 0)

    def _priced(
        self, item: Priced, daily_cost: float, trend_percent: float = 0, last_on_sale: int | None = None
    ) -> Terms:
        if item.price is None or item.life_years is None:
            return Terms(0, _FOR_EVER_YEARS, upkeep_per_year=daily_cost * self._study.targets.operating_days_per_year)
        amounts = item.subsidy, item.resale_value, item.upkeep_per_year
        return Terms(item.price, math.floor(item.life_years), *amounts, trend_percent / 100, last_on_sale)


def _connection(site: str) -> Key:
    return Key("grid_connection", site, site)


def _whole(power_kw: float) -> int:
    return math.ceil(power_kw - 1e-9)
