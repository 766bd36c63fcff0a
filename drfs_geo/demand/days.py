"""The days of a study, from whichever source it names."""

from collections.abc import Sequence

import numpy as np

from drfs_geo.demand.bookings import read_bookings
from drfs_geo.demand.model import Day, Days, Trip
from drfs_geo.demand.sampling import Sampler
from drfs_geo.errors import InputError
from drfs_geo.geo.site import Site
from drfs_geo.notices import marked
from drfs_geo.study import Study

# Each day has a random stream of its own, so asking for more days leaves the earlier ones as they were.
_PLANNING, _FRESH = 0, 1


def check_demand(study: Study) -> None:
    """Find those mistakes in a study's bookings or weights that show without a site."""
    if study.demand.bookings_file:
        read_bookings(study, None)
    elif study.demand.weights_file:
        from drfs_geo.demand.weights import read_weights  # It loads geopandas, which most studies can do without.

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
    return make_days(study, site).planning


def make_days(study: Study, site: Site) -> Days:
    """Return a study's planning days and fresh days. They depend on `demand.seed`, and not on the search's seed."""
    if not site.stops:
        raise InputError(f"{study.where('stops')}: the site has no stops. Widen the area, or give a list of stops.")
    return _booked_days(study, site) if study.demand.bookings_file else _drawn_days(study, site)


def _drawn_days(study: Study, site: Site) -> Days:
    sampler = Sampler(study, site)
    planning = {f"day-{n + 1}": sampler.draw(_stream(study, _PLANNING, n)) for n in range(study.demand.days)}
    fresh = {f"fresh-{n + 1}": sampler.draw(_stream(study, _FRESH, n)) for n in range(study.targets.fresh_days)}
    notes = marked("demand", sampler.notes)
    return Days(
        _weigh(planning, study.demand.day_probabilities), _weigh(fresh), marked("demand", sampler.warnings), notes
    )


def _booked_days(study: Study, site: Site) -> Days:
    booked, notes, doubts = read_bookings(study, site)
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
    held_out = _spread([date for date in dates if date not in chosen], study.targets.fresh_days)
    fresh, warnings = {date: booked[date] for date in held_out}, list(doubts)
    if len(chosen) < len(dates):
        warnings.append(
            f"The plan rests on {len(chosen)} of the {len(dates)} dates of the bookings, and is tried on "
            f"{len(held_out)} of the others. To plan on more, raise demand.booking_days."
        )
    elif study.targets.fresh_days:
        days = list(booked.values())
        fresh = {f"fresh-{n + 1}": _remix(days, _stream(study, _FRESH, n)) for n in range(study.targets.fresh_days)}
        warnings.append(
            "Every date of the bookings was used in planning, so the fresh days are random mixes of the same bookings "
            "and may flatter the fleet. For a true test, give more dates than demand.booking_days."
        )
    planning = _weigh({date: booked[date] for date in chosen}, shares)
    return Days(planning, _weigh(fresh), marked("demand", warnings), marked("demand", notes))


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
