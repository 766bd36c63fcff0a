"""Every number that steers the search for a purchase. None of them is a rule of the service."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Prior:
    """What the forecast believes of one resource before any trial. Amounts are logarithms of a share of the usual.

    The service level is just met at a `threshold`, give or take its `spread`. The requests that are left out grow
    e-fold with each further `width` that is lacking.
    """

    threshold: float
    spread: float
    width: float


@dataclass(frozen=True)
class Parameters:
    """How a search spends its work. Work is counted in requests routed, so that no figure depends on the machine.

    Attributes
    ----------
    indifference
        The race need not tell apart two costs that differ by less than this share.
    least_saving
        A purchase is not tried, or not tested to the end, unless it may save this share of the leader's cost.
    first_stage_requests, first_stage_days
        A purchase that keeps holding is costed on so many requests at first, within this range of days.
    look_days, round_days
        The days between two looks at the evidence, in the first stage and after it.
    race_requests, least_race_days
        If given, the race ends after so many requests, but no sooner than so many days.
    budget_requests, budget_trials
        After so much work or so many purchases, the search tries no further one. Without a leader it may do twice that.
    long_shot_saving, long_shot_chance, long_shot_requests
        A purchase is a long shot if its expected saving is under this share or, while there is no leader, its chance
        of holding is under this. Long shots go last, and beside a leader they get only so much of the budget.
    least_day_requests
        A smaller day counts as this much work.
    most_fresh_sets
        A search gives up once so many sets of fresh days have each overruled its winner.
    most_candidates
        The most pairs of a fleet and a layout that are listed. Fleets of few types and of the usual size come first.
    most_assignments, assignment_discount
        So many ways to give a roster's spells to a mixed fleet are tried, each expected to save this share of the last.
    routing_gap
        The fewest km of a day come from a heuristic, so the lower bound allows for this share less.
    busiest_bus, charging_share, plug_share
        Guesses: a bus drives at most this multiple of the usual km, and charges for at most this share of the service's
        hours. A plug is in use for at most this share of them.
    first_premium
        Until a search has a leader, finding one is taken to be worth this share of its cost, doubling with each trial.
    cost_error, new_site_error
        The usual error of an estimated cost as a share, and what an untried site adds as a share of the running cost.
    hypotheses, forecast_hypotheses
        The forecast weighs so many sets of thresholds, and predicts with a sample of so many.
    buses, seats, km, known_shortfall, unknown_cause
        Its prior for each resource.
    need_requests, need_margin
        The need for buses is measured on so many requests, for each size of bus whose cost is within this share.
        With taxis half as many do, since a request that is left over is then no rare event.
    cautions, caution_effect
        A roster is proposed at each caution. One unit of it halves the failures that are tolerated, and changes the
        fares and the taxis allowed by this share.
    fare_shares
        Further rosters are proposed as if taxis cost only these shares of their fares.
    roster_steps, mending_steps
        The steps of the search for a first roster, and for one that mends a roster after its trial.
    """

    indifference: float = 0.01
    least_saving: float = 0.005
    first_stage_requests: int = 1_200
    first_stage_days: tuple[int, int] = (4, 20)
    look_days: int = 2
    round_days: int = 10
    race_requests: int | None = None
    least_race_days: int = 10

    budget_requests: int = 120_000
    budget_trials: int = 80
    long_shot_saving: float = 0.002
    long_shot_chance: float = 0.1
    long_shot_requests: int = 6_000
    least_day_requests: int = 15
    most_fresh_sets: int = 5

    most_candidates: int = 200_000
    most_assignments: int = 6
    assignment_discount: float = 0.2
    routing_gap: float = 0.03
    busiest_bus: float = 1.6
    charging_share: float = 0.15
    plug_share: float = 0.6
    first_premium: float = 0.02
    cost_error: float = 0.005
    new_site_error: float = 0.06

    hypotheses: int = 4096
    forecast_hypotheses: int = 32
    buses: Prior = Prior(-0.08, 0.12, 0.05)
    seats: Prior = Prior(-0.45, 0.3, 0.08)
    km: Prior = Prior(-0.05, 0.16, 0.04)
    known_shortfall: Prior = Prior(-0.3, 1.0, 1.0)
    unknown_cause: Prior = Prior(-6.0, 2.2, 1.0)

    need_requests: int = 24_000
    need_margin: float = 0.03
    cautions: tuple[float, ...] = (0, 1, 2, 4, -1, -2)
    caution_effect: float = 0.12
    fare_shares: tuple[float, ...] = (0.55, 0.35)
    roster_steps: int = 1_000
    mending_steps: int = 150

    def first_days(self, requests_per_day: float) -> int:
        """Return the length of the race's first stage."""
        least, most = self.first_stage_days
        return max(least, min(most, round(self.first_stage_requests / requests_per_day)))

    def race_days(self, requests_per_day: float, choosing_days: int) -> int:
        """Return the most days of a race."""
        if self.race_requests is None:
            return choosing_days
        return min(choosing_days, max(self.least_race_days, round(self.race_requests / requests_per_day)))


FULL = Parameters()
"""For the baseline and the recommendations."""

BRIEF = Parameters(
    first_stage_requests=800,
    race_requests=4_000,
    budget_requests=30_000,
    budget_trials=15,
    long_shot_saving=0.005,
    long_shot_requests=1_000,
    need_requests=6_000,
    roster_steps=400,
)
"""For the frontier and the sweeps."""

YEARS = replace(BRIEF, race_requests=None, first_stage_requests=FULL.first_stage_requests)
"""For the years of a transition, whose purchases are tested as thoroughly as a recommendation."""
