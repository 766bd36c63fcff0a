"""The days of a study, from whichever source it names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from drfs_geo.demand.bookings import read_bookings
from drfs_geo.demand.model import Day, Days, Trip
from drfs_geo.demand.sampling import Sampler
from drfs_geo.demand.weights import read_weights
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Site
from drfs_geo.notices import marked
from drfs_geo.study import Study

# Each day has a random stream of its own, so asking for more days leaves the earlier ones as they were.
_PLANNING, _FRESH, _CHOOSING = 0, 1, 2

_MOST_DAYS_WITH_DRIVERS = 120
"""Some roster always lies just at the service level, and its test runs to the limit. The next costs little more."""

_LEAST_CHOOSING_DATES = 10
_ENOUGH_DATES = 40
"""A record of this many days without a failure is the shortest that shows a service level of 90%."""


def check_demand(study: Study) -> None:
    """Find those mistakes in a study's bookings or weights that show without a site."""
    if study.demand.bookings_file:
        read_bookings(study, None)
    elif study.demand.weights_file:
        read_weights(study)


def planning_days(study: Study, site: Site) -> tuple[Day, ...]:
    """Return the days of requests on which a study plans, each with a `name`, a `probability` and its `trips`.

    Parameters
    ----------
    study
        Its `demand` settings say how many days to draw and how, or name a file of bookings.
    site
        The stops and trains that the requests use, from `build_site`.
    """
    return make_days(study, site, most_choosing=0).planning


def make_days(study: Study, site: Site, *, most_choosing: int | None = None) -> Days:
    """Return a study's days. They depend on `demand.seed`, and not on the search's seed."""
    if not site.stops:
        raise InputError(f"{study.where('stops')}: the site has no stops. Widen the area, or give a list of stops.")
    if study.demand.bookings_file:
        days = _booked_days(study, site)
        return replace(days, choosing=days.choosing[:most_choosing])
    choosing = _choosing_limit(study, study.demand.requests_per_day)
    return _drawn_days(study, site, choosing if most_choosing is None else min(choosing, most_choosing))


def _choosing_limit(study: Study, requests_per_day: float) -> int:
    """Return the most choosing days. Large days take seconds each, so by default there are fewer of them."""
    if not study.search.one_fleet:
        return 0
    usual = max(60, min(_MOST_DAYS_WITH_DRIVERS if study.drivers else 400, int(120_000 / requests_per_day)))
    return min(usual if study.targets.choosing_days is None else study.targets.choosing_days, study.limits.days)


def _drawn_days(study: Study, site: Site, choosing: int) -> Days:
    sampler, fresh = Sampler(study, site), study.targets.fresh_days

    def draw(name: str, purpose: int, numbers: range) -> dict[str, tuple[Trip, ...]]:
        return {f"{name}-{n + 1}": sampler.draw(_stream(study, purpose, n)) for n in numbers}

    def newer() -> Iterator[tuple[Day, ...]]:
        return (_weigh(draw("fresh", _FRESH, range(first, first + fresh))) for first in count(fresh, fresh))

    return Days(
        planning=_weigh(draw("day", _PLANNING, range(study.demand.days)), study.demand.day_probabilities),
        choosing=_weigh(draw("choosing", _CHOOSING, range(choosing))),
        fresh=_weigh(draw("fresh", _FRESH, range(fresh))),
        newer=newer,
        warnings=marked("demand", sampler.warnings),
        notes=marked("demand", sampler.notes),
    )


def _booked_days(study: Study, site: Site) -> Days:
    booked, notes, doubts = read_bookings(study, site)
    requests_per_day = sum(map(len, booked.values())) / len(booked)
    most_choosing = _choosing_limit(study, requests_per_day)
    dates, shares = list(booked), study.demand.day_probabilities
    if shares is not None and len(shares) != len(dates):
        raise InputError(
            f"{study.where('demand.day_probabilities')}: there are {len(shares)} for the {len(dates)} dates of "
            f"{study.demand.bookings_file}. Give one a date, in order of date."
        )
    chosen = dates if shares else _spread(dates, study.demand.booking_days)
    if len(chosen) > study.limits.days:
        raise InputError(
            f"{study.demand.bookings_file}: {len(chosen):,} dates to plan on are past the limit of "
            f"{study.limits.days:,}. Use fewer, or raise limits.days."
        )
    rest, most_fresh = [date for date in dates if date not in chosen], study.targets.fresh_days
    can_race = most_choosing and len(rest) >= (2 if most_fresh else 1) * _LEAST_CHOOSING_DATES
    held_out = _spread(rest, min(most_fresh, len(rest) // 2) if can_race else most_fresh)
    # A race reads its days in order and may stop early, so they must not follow the seasons.
    others = [str(date) for date in _stream(study, _CHOOSING, 0).permutation([d for d in rest if d not in held_out])]
    raced, spare = (others[:most_choosing], others[most_choosing:]) if can_race else ([], others)
    fresh = {date: booked[date] for date in held_out}
    if is_remixed := not rest:
        fresh = {f"fresh-{n + 1}": _remix(list(booked.values()), _stream(study, _FRESH, n)) for n in range(most_fresh)}

    def newer() -> Iterator[tuple[Day, ...]]:
        for first in range(0, len(spare), most_fresh):
            yield _weigh({date: booked[date] for date in spare[first : first + most_fresh]})

    uses = (
        f"The plan rests on {len(chosen)} of the {len(dates)} dates of the bookings. Of the others, {len(raced)} "
        f"choose among purchases and {len(held_out)} test the winner."
    )
    if is_remixed:
        uses = "Every date was used in planning."
        uses += " The fresh days are random mixes of the same bookings, and may flatter the fleet." if fresh else ""
    is_scarce = len(raced) < min(most_choosing, _ENOUGH_DATES) or len(held_out) < min(most_fresh, _ENOUGH_DATES)
    scarce = f"The bookings have too few dates to be sure that a purchase holds; it takes about three months. {uses}"
    return Days(
        planning=_weigh({date: booked[date] for date in chosen}, shares),
        choosing=_weigh({date: booked[date] for date in raced}),
        fresh=_weigh(fresh),
        newer=newer,
        is_fresh_remixed=is_remixed,
        warnings=(*marked("few_dates", [scarce] if is_scarce else []), *marked("demand", doubts)),
        notes=marked("demand", notes if is_scarce else [*notes, uses]),
    )


def _stream(study: Study, purpose: int, number: int) -> np.random.Generator:
    return np.random.default_rng([study.demand.seed, purpose, number])


def _spread(dates: Sequence[str], most: int) -> list[str]:
    """Pick dates from all over the period. Steps of the golden ratio, unlike even ones, never lock onto a weekday."""
    order = sorted(range(len(dates)), key=lambda position: position * 0.6180339887498949 % 1)
    return [dates[position] for position in sorted(order[:most])]


def _remix(days: Sequence[tuple[Trip, ...]], random: np.random.Generator) -> tuple[Trip, ...]:
    """Draw a day as large as one of `days` from the trips of them all."""
    trips = [trip for day in days for trip in day]
    size = len(days[int(random.integers(len(days)))])
    return tuple(trips[position] for position in random.integers(len(trips), size=size))


def _weigh(days: dict[str, tuple[Trip, ...]], shares: Sequence[float] | None = None) -> tuple[Day, ...]:
    shares = shares or [1.0] * len(days)
    weighed = zip(days.items(), shares, strict=True)
    return tuple(Day(name, share / sum(shares), trips) for (name, trips), share in weighed if share > 0)
