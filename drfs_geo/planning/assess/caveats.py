"""What a reader must know about the way in which the purchases were chosen."""

from collections.abc import Iterator

from drfs_geo.notices import Notice
from drfs_geo.planning.choices import Choices
from drfs_geo.planning.purchase.fleet import is_within
from drfs_geo.planning.purchase.limits import with_electric


def caveats(choices: Choices) -> Iterator[Notice]:
    """Yield each that applies."""
    yield from lifted_counts(choices)
    yield from _hopeless_requests(choices)
    winners = choices.baseline, *choices.winners.values()
    if any(winner.search and winner.search.overruled and not winner.fresh for winner in winners):
        yield Notice(
            "A first choice failed on the fresh days, and the bookings had no dates left on which to try the next.",
            "demand",
        )


def lifted_counts(choices: Choices, heading: str = "") -> Iterator[Notice]:
    """Warn if the baseline has more gasoline vehicles than its study allows."""
    if not is_within(choices.baseline.purchase.fleet, with_electric(choices.evaluator.context.vehicles, ())):
        yield Notice(
            f"{heading}The study allows too few gasoline vehicles to run the service with them alone. The baseline, "
            "against which costs and cuts are measured, therefore has more of them than any recommendation may.",
            "baseline",
        )


def _hopeless_requests(choices: Choices) -> Iterator[Notice]:
    """Warn of the requests that no vehicle could serve, and of those that only the baseline's could not."""
    by_day: dict[str, dict[str, str]] = {}
    for (day, _), requests in sorted(
        choices.evaluator.hopeless.items(), key=lambda pair: (pair[0][0].name, pair[0][1])
    ):
        if requests:
            by_day.setdefault(day.name, {}).update(requests)
    if by_day:
        (name, requests), total = next(iter(by_day.items())), sum(map(len, by_day.values()))
        yield Notice(
            f"On {len(by_day)} of the days tried, {'1 request is' if total == 1 else f'{total} requests in all are'} "
            "beyond any gasoline vehicle. Where no vehicle on offer could serve a request, it counts as unserved, but "
            f"rules out no purchase. One is on {name}: {next(iter(requests.values())).rstrip('.')}.",
            "demand",
        )
