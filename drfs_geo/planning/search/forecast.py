"""The chance that a purchase meets the service level, learnt from those that were tried. It only orders the trials.

A purchase needs enough of each of a few resources, and nobody knows how much that is. The forecast draws many
hypotheses about the thresholds, and weighs each by how well it explains the trials so far (importance sampling).
"""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from drfs_geo.planning.search.parameters import Parameters
from drfs_geo.planning.service_level import Verdict
from drfs_geo.routing.numeric import Floats

_MOST_EXPONENT = 15.0


class Trial(NamedTuple):
    """A purchase's `resources`, and the requests that it left out in some days."""

    resources: Floats
    days: int
    unserved: float
    verdict: Verdict


def resources_of(buses: Floats, seats: Floats, km: Floats, known_shortfall: Floats) -> Floats:
    """Return a row of resources for each of some purchases.

    The first three are shares of the usual. `known_shortfall` is the requests that a purchase is expected to leave out
    for its roster or for the size of parties, as a multiple of what is tolerated.
    """
    shares = np.stack([buses, seats, km, 1 / (known_shortfall + 0.02), np.ones(len(buses))], axis=1)
    return np.asarray(np.log(np.clip(shares, 1e-3, 1e3)))


class Forecast:
    """`tolerated` is how many requests a mean day may leave out, of its `requests`."""

    def __init__(self, parameters: Parameters, tolerated: float, requests: float) -> None:
        priors = parameters.buses, parameters.seats, parameters.km, parameters.known_shortfall, parameters.unknown_cause
        thresholds, spreads, widths = np.array([astuple(prior) for prior in priors]).T
        random, shape = np.random.default_rng(0), (parameters.hypotheses, len(priors))
        self._thresholds = thresholds + spreads * random.standard_t(4, shape)
        self._widths = widths * random.lognormal(0.0, 0.4, shape)
        self._sample_size, self._tolerated, self._requests = parameters.forecast_hypotheses, tolerated, requests
        self._log_likelihoods: dict[object, Floats] = {}
        self.trials: dict[object, Trial] = {}

    def learn(self, name: object, trial: Trial) -> None:
        """Take in a trial, in place of any earlier one of that name."""
        shortfall = self._shortfall(trial.resources[None, :], np.arange(len(self._widths)))[0]
        expected = trial.days * np.minimum(shortfall * self._tolerated, self._requests)
        # A geometric distribution is so wide that no single trial can overturn the rest.
        log_likelihood = trial.unserved * np.log(expected / (1 + expected)) - np.log1p(expected)
        if trial.verdict != "open":
            holds = _chance_of_holding(shortfall)
            log_likelihood += np.log(1e-3 + (holds if trial.verdict == "meets" else 1 - holds))
        self.trials[name] = trial
        self._log_likelihoods[name] = np.maximum(log_likelihood, log_likelihood.max() - 6)

    def chances(self, resources: Floats) -> Floats:
        """Return, for each row of resources, the chance of meeting the service level."""
        log_weights = sum(self._log_likelihoods.values(), np.zeros(len(self._widths)))
        weights = np.exp(log_weights - log_weights.max()).cumsum()
        evenly = (np.arange(self._sample_size) + 0.5) / self._sample_size
        sample = np.searchsorted(weights, evenly * weights[-1])
        return np.asarray(_chance_of_holding(self._shortfall(resources, sample)).mean(axis=1))

    def _shortfall(self, resources: Floats, hypotheses: np.ndarray) -> Floats:
        """Return the requests left out as a multiple of what is tolerated, by purchase and hypothesis."""
        shortfall = np.zeros((len(resources), len(hypotheses)))
        by_resource = zip(resources.T, self._thresholds[hypotheses].T, self._widths[hypotheses].T, strict=True)
        for amounts, thresholds, widths in by_resource:
            distinct, positions = np.unique(amounts, return_inverse=True)
            exponents = np.clip((thresholds - distinct[:, None]) / widths, -_MOST_EXPONENT, _MOST_EXPONENT)
            shortfall += np.exp(exponents)[positions]
        return shortfall


def _chance_of_holding(shortfall: Floats) -> Floats:
    return np.asarray(1 / (1 + shortfall**2))
