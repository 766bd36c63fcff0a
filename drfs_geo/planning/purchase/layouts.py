"""Candidate charging sites, and the charger layouts that Eqs. 2 to 5 allow on them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product

from drfs_geo.errors import InputError
from drfs_geo.geo.site import STATION, Site
from drfs_geo.planning.purchase.grid import grid_costs, plugs_peak_kw
from drfs_geo.results.schema import Installation, Layout
from drfs_geo.study import ChargerType, ChargingSite, Study

NO_CHARGERS = Layout(label="no chargers")


@dataclass(frozen=True)
class Candidate:
    """A place where chargers may be built, under the study's `rules` for it."""

    name: str
    place: int
    rules: ChargingSite


def named_candidates(study: Study, site: Site) -> list[Candidate]:
    """Return the charging sites whose place the study gives, and then those that the map offered."""
    rows = {"station": STATION, "depot": site.depot}
    given = [
        Candidate(rules.id, rows[rules.at] if rules.at else site.row("charging", rules.id), rules)
        for rules in study.charging_sites
        if rules.at not in ("proposed", "car_parks")
    ]
    return given + _placed(study, "car_parks", (row for row, place in enumerate(site.places) if place.is_car_park))


def proposed_candidates(study: Study, places: Iterable[int]) -> list[Candidate]:
    """Return the charging sites that the study leaves to us, at `places` in turn and for as long as those last."""
    return _placed(study, "proposed", places)


def _placed(study: Study, at: str, places: Iterable[int]) -> list[Candidate]:
    wanted = ((name, rules) for rules in study.charging_sites if rules.at == at for name in rules.names())
    return [Candidate(name, place, rules) for (name, rules), place in zip(wanted, places, strict=False)]


def all_layouts(study: Study, candidates: Sequence[Candidate]) -> list[Layout]:
    """Return every layout from the cheapest up, so that each comes after all that it contains."""
    names = [candidate.name for candidate in candidates]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{study.where('charging_sites')}: {twice[0]!r} is also a proposed site's name. Rename it.")
    most = study.limits.layouts
    choices = [built for candidate in candidates if (built := list(islice(_installations(study, candidate), most + 1)))]
    sizes = range(1, min(study.search.max_sites, len(choices)) + 1)
    found = (built for size in sizes for chosen in combinations(choices, size) for built in product(*chosen))
    layouts = [NO_CHARGERS, *map(_layout, islice(found, most))]
    if len(layouts) > max(most, 1):
        raise InputError(
            f"{study.where('charging_sites')}: they allow more than {most:,} layouts. Lower search.max_sites or their "
            "max_plugs, name fewer sites or charger types, or raise limits.layouts."
        )
    return sorted(layouts, key=lambda layout: (layout.daily_cost, layout.plugs, _power_kw(layout)))


def layout_of(study: Study, site: Site, plugs: Mapping[str, tuple[str, int]]) -> Layout:
    """Return the layout that has, by the id of a charging site, so many plugs of a type."""
    candidates = {candidate.name: candidate for candidate in named_candidates(study, site)}
    chargers = {charger.id: charger for charger in study.charger_types}
    for name, (charger, _) in plugs.items():
        if name not in candidates or charger not in chargers:
            raise InputError(
                f"There is no {charger!r} charger at {name!r}. The study has the sites {', '.join(candidates)} and the "
                f"charger types {', '.join(chargers)}."
            )
    return _layout([_install(study, candidates[name], chargers[kind], count) for name, (kind, count) in plugs.items()])


def with_fewer_plugs(layout: Layout, charging_site: str, fewer: int) -> Layout:
    """Return a layout with some of one charging site's plugs out of use."""
    installations = [
        built.model_copy(update={"plugs": built.plugs - fewer, "plug_ids": built.plug_ids[: built.plugs - fewer]})
        if built.site == charging_site
        else built
        for built in layout.sites
    ]
    return _layout([built for built in installations if built.plugs])


def ceiling(layouts: Iterable[Layout]) -> Layout:
    """Return a layout, perhaps one that cannot be built, which can do all that any of `layouts` can."""
    by_site: dict[str, list[Installation]] = {}
    for layout in layouts:
        for built in layout.sites:
            by_site.setdefault(built.site, []).append(built)
    return _layout([_best_of(by_site[name]) for name in sorted(by_site)])


def covers(larger: Layout, smaller: Layout) -> bool:
    """Tell whether `larger` has, wherever `smaller` has chargers, at least as many that are at least as fast."""
    there = {built.site: built for built in larger.sites}
    return all(
        (other := there.get(built.site)) is not None
        and other.plugs >= built.plugs
        and other.power_kw >= built.power_kw
        and other.setup_min <= built.setup_min
        for built in smaller.sites
    )


def _best_of(choices: Sequence[Installation]) -> Installation:
    power_kw, setup_min = max(built.power_kw for built in choices), min(built.setup_min for built in choices)
    largest = max(choices, key=lambda built: built.plugs)
    return largest.model_copy(update={"charger": "best", "power_kw": power_kw, "setup_min": setup_min})


def _installations(study: Study, candidate: Candidate) -> Iterator[Installation]:
    rules = candidate.rules
    for charger in study.charger_types:
        if rules.charger_types is None or charger.id in rules.charger_types:
            for plugs in range(1, rules.max_plugs + 1):
                if rules.grid_limit_kw is not None and plugs * charger.power_kw > rules.grid_limit_kw + 1e-9:
                    break
                yield _install(study, candidate, charger, plugs)


def _install(study: Study, candidate: Candidate, charger: ChargerType, plugs: int) -> Installation:
    return Installation(
        site=candidate.name,
        place=candidate.place,
        charger=charger.id,
        power_kw=charger.power_kw,
        plugs=plugs,
        plug_ids=tuple(f"{candidate.name} #{number + 1}" for number in range(plugs)),
        setup_min=charger.setup_min,
        chargers_daily_cost=plugs * charger.daily_cost,
        opening_daily_cost=charger.opening_daily_cost + candidate.rules.opening_daily_cost,
        grid_daily_cost=sum(grid_costs(study, {candidate.name: plugs_peak_kw(study, plugs, charger.power_kw)})),
    )


def _layout(installations: Sequence[Installation]) -> Layout:
    parts = [f"{built.plugs} \N{MULTIPLICATION SIGN} {built.charger} at {built.site}" for built in installations]
    return Layout(
        label=" + ".join(parts) or NO_CHARGERS.label,
        sites=tuple(installations),
        plugs=sum(built.plugs for built in installations),
        daily_cost=sum(at.chargers_daily_cost + at.opening_daily_cost + at.grid_daily_cost for at in installations),
    )


def _power_kw(layout: Layout) -> float:
    return sum(built.plugs * built.power_kw for built in layout.sites)
