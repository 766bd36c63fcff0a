"""The annealer's parameters. Thresholds and penalties are multiples of a typical trip's cost, to suit any instance."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """The defaults were tuned on generated days. `benchmarks/ablation.py` measures what each part is worth."""

    # One move
    removed_requests: float = 5.5
    """The mean number of requests that a ruin aims to remove."""
    string_stops: float = 6.0
    """The longest string of stops that it takes from one route."""
    neighbour_skip: float = 0.2
    """The chance that it passes over a related request."""
    blink: float = 0.02
    """The chance that an insertion overlooks a position."""
    crossing: float = 0.4
    """The chance that two ruined routes swap fragments before they are repaired."""
    exchanges: float = 2.0
    """Fragment exchanges tried in each iteration."""
    replanning: float = 0.2
    """The chance that charging is planned anew after a move that has only rebuilt the routes."""
    sweep_stride: int = 6
    """Ruins sweep through the day, each up to this many requests after the last."""
    all_routes_up_to: int = 14
    """With more routes, an insertion first tries only the ruined ones and those of a few related calls."""
    guiding_neighbours: int = 8
    """The number of those calls, for each end of the request."""

    # The threshold
    hot: float = 0.4
    """The threshold at which a cooling begins."""
    cold: float = 0.025
    """The threshold at which it ends."""
    warm: float = 0.15
    """The threshold at which the second round of trials and the last cooling begin."""
    warm_start_hot: float = 0.25
    """Takes the place of `hot` when the search is given a plan to start from."""
    sawtooth: int = 97
    """Iterations in which the threshold falls to zero before it is raised again."""
    long_cooling_iterations: int = 400
    """A cooling with more iterations than this for each request is hotter."""
    most_heat: float = 2.2
    """The most by which that multiplies its first threshold."""
    cycle_iterations: int = 100
    """Iterations of a cooling, for each request squared. A longer budget is split into several."""

    # Prices
    price_step: float = 0.02
    """The share by which a price moves at each adjustment."""
    co2_slack_trips: float = 3.0
    """The CO2 price moves by its own size over this many trips' worth of CO2, times the root of the requests."""
    extension_price: float = 5.0
    """What a km past a limit costs, in typical km, when a trial that nearly succeeded goes on."""
    trial_penalty: float = 8.0
    """The penalty of an unassigned request as a fleet trial begins."""
    penalty_step: float = 0.15
    """What that penalty grows by in each iteration that the request stays unassigned. A fare grows likewise."""
    enforcing_price: float = 10.0
    """What a trip's worth of km past a limit costs, in penalties, once a fleet has failed to keep it."""

    # Where moves start
    trial_focus: float = 0.9
    """The chance, in a fleet trial, that a ruin starts near a request that is in no route."""
    serving_focus: float = 0.6
    """That chance while a given fleet tries to serve everyone, or to do with fewer taxis."""
    resting_focus: float = 0.2
    """That chance in other coolings."""
    short_focus: float = 0.5
    """The chance that a move starts from a route that lacks range, while there is one."""
    extension_exchanges: float = 20.0
    """Takes the place of `exchanges` in a trial that nearly succeeded: they fit the km into the ranges."""

    # Coolings of a part of the day, for plans that leave requests to taxis or unserved
    window_requests: int = 18
    """The fewest requests in such a cooling. The most are twice as many."""
    window_iterations: int = 12
    """Iterations of such a cooling, for each of its requests."""
    window_hot: float = 4.0
    """The highest threshold at which it begins. The lowest is `hot`."""
    window_cold: float = 0.06
    """The threshold at which it ends."""
    window_focus: float = 0.5
    """The chance that it is centred on a request that is in no route."""
    window_share: float = 0.6
    """The most that these coolings take of a phase."""
    least_whole_day_iterations: int = 25
    """The iterations, for each request, that they must leave to the cooling of the whole day."""

    # Shares of the budget
    serving_until: float = 0.6
    """A given fleet that does not serve everyone by this point is taken to be too small."""
    taxi_trial_until: float = 0.45
    """Up to this point, a given fleet tries to do with fewer taxis."""
    first_cooling: float = 0.04
    trial: float = 0.04
    """The first trial of a fleet. Each repeat is twice as long."""
    first_trials_until: float = 0.25
    """No trial begins after this point unless one has just succeeded."""
    second_trials_from: float = 0.6
    second_trials_until: float = 0.72
    polish: float = 0.04
    """The last part, in which no move may pass the CO2 cap or a range."""
