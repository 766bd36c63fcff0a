"""The order of the trials: by each candidate's expected saving. It is a guess, and rules nothing out."""

from collections.abc import Mapping

import numpy as np

from drfs_geo.planning.search.candidates import Candidates
from drfs_geo.results.schema import Layout
from drfs_geo.routing.numeric import Floats, Ints


def saving_on_leader(
    candidates: Candidates, rows: Ints, errors: Mapping[Layout, float], layout: Layout, cost: float, fixed_cost: float
) -> Floats:
    """Return the share of a leader's `cost` that some rows are expected to save if they hold.

    `errors` has by how much the trials on each layout cost more than their estimates. The leader's `layout` has one.
    """
    parameters, positions = candidates.parameters, candidates.rows.layout[rows]
    corrections = np.array([errors.get(other, errors[layout]) for other in candidates.layouts])
    # Only a trial shows how well a charging site lies.
    tried = {built.site for other in errors for built in other.sites}
    is_new = np.array([any(built.site not in tried for built in other.sites) for other in candidates.layouts])
    running_share = max(0.0, 1 - fixed_cost / cost) if cost else 0.0
    spread = parameters.cost_error + is_new[positions] * parameters.new_site_error * running_share
    estimates = candidates.rows.estimate[rows] + corrections[positions]
    return _expected_saving(estimates, (1 - parameters.least_saving) * cost, spread)


def saving_without_leader(candidates: Candidates, rows: Ints, chances: Floats) -> Floats:
    """Return the same against a price that rises with each trial, so that ever safer purchases come first."""
    parameters, estimates = candidates.parameters, candidates.rows.estimate[rows]
    premium = min(1.0, parameters.first_premium * 2.0 ** min(int(candidates.tries.sum()), 10))
    best_value = float(estimates[(chances / (estimates + 1e-9)).argmax()])
    return _expected_saving(estimates, (1 + premium) * best_value, parameters.cost_error)


def _expected_saving(estimates: Floats, cost: float, spread: Floats | float) -> Floats:
    """An estimate may be wrong, so one that seems dearer still has a small expected saving."""
    saving = 1 - estimates / (cost + 1e-9)
    return np.asarray((saving + np.hypot(saving, spread)) / 2)
