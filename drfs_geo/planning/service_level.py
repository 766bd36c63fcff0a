"""The service level, and the statistical tests of whether a purchase meets it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple, Self

from scipy.special import betaincinv, expit, logit, logsumexp, ndtri, stdtrit

from drfs_geo.study import Targets

CONFIDENCE = 0.95
"""Of every interval, and of each one-sided test."""

Verdict = Literal["meets", "misses", "open"]

_BETTER_ODDS = (0.7, 0.35, 0.05)
_WORSE_ODDS = (1.5, 3.0, 20.0)
"""The alternatives that the sequential test mixes, as factors on the odds of a failure: from slight to plain."""

_LEAST_CLUSTERING = 2.0
_LEAST_DAYS_FOR_REQUESTS = 30
"""Requests fail together, on hard days. A short run may hold no such day, however many requests it has."""


class Served(NamedTuple):
    """How a purchase served one day."""

    requests: int
    unserved: int


@dataclass(frozen=True)
class ServiceLevel:
    """The least `share` of days that must be served in full, or of requests that must be served."""

    share: float
    of: Literal["days", "requests"] = "days"

    @classmethod
    def from_targets(cls, targets: Targets) -> Self:
        """Return a study's service level."""
        return cls(targets.service_level_percent / 100, targets.service_level_of)

    def achieved(self, days: Sequence[Served], weights: Sequence[float] | None = None) -> float:
        """Return the share that some days reached."""
        weighted = list(zip(weights or [1.0] * len(days), map(self._counts, days), strict=True))
        failures, trials = (math.fsum(weight * counts[part] for weight, counts in weighted) for part in (0, 1))
        return 1 - failures / trials if trials else 1.0

    def is_met(self, days: Sequence[Served], weights: Sequence[float] | None = None) -> bool:
        """Tell whether these very days reach the level. Serving nothing never does."""
        achieved = self.achieved(days, weights)
        return achieved > 0 and achieved >= self.share - 1e-9

    def interval(self, days: Sequence[Served], confidence: float = CONFIDENCE) -> tuple[float, float]:
        """Return a two-sided interval for the share in the long run."""
        failures, trials = self._evidence(days)
        return clopper_pearson(trials - failures, trials, confidence)

    def is_clearly_missed(self, days: Sequence[Served], confidence: float = CONFIDENCE) -> bool:
        """Tell whether a one-sided test on a fixed number of days puts the long-run share below the level."""
        return self.interval(days, 2 * confidence - 1)[1] < self.share

    def verdict(self, days: Sequence[Served], day_limit: int) -> Verdict:
        """Test the days so far, in a way that stays valid however often it is asked.

        This is Robbins's mixture sequential probability ratio test, truncated at `day_limit`. A purchase meets the
        level once its record is 20 times as likely under a better share. At the limit it must reach the pass mark, and
        it is dropped earlier once its record is 20 times as likely under a share below that mark.
        """
        failures, trials = self._evidence(days)
        achieved, mark = self.achieved(days), self.pass_mark(trials * day_limit / len(days))
        if len(days) >= day_limit:
            return "meets" if achieved > 0 and achieved >= mark - 1e-9 else "misses"
        if self.share == 1:
            return "misses" if failures else "open"
        if self.share == 0:
            return "meets" if achieved > 0 else "open"
        threshold = -math.log(1 - CONFIDENCE)
        if _log_likelihood_ratio(failures, trials, mark, _WORSE_ODDS) >= threshold:
            return "misses"
        has_seen_enough = self.of == "days" or len(days) >= _LEAST_DAYS_FOR_REQUESTS
        if has_seen_enough and _log_likelihood_ratio(failures, trials, self.share, _BETTER_ODDS) >= threshold:
            return "meets"
        return "open"

    def pass_mark(self, trials: float) -> float:
        """Return the share that is significantly above the level. Too few trials ask for half the way to 100%."""
        margin = float(ndtri(CONFIDENCE)) * math.sqrt(self.share * (1 - self.share) / trials) if trials else 0.0
        return self.share + min(margin, (1 - self.share) / 2)

    def _counts(self, day: Served) -> tuple[int, int]:
        """Return a day's failures and trials."""
        return (int(day.unserved > 0), 1) if self.of == "days" else (day.unserved, day.requests)

    def _evidence(self, days: Sequence[Served]) -> tuple[float, float]:
        """Return the failures and trials, scaled down to as many independent ones as would say the same."""
        counts = list(map(self._counts, days))
        failures, trials = sum(failed for failed, _ in counts), sum(tried for _, tried in counts)
        if self.of == "days":
            return failures, trials
        design_effect = _LEAST_CLUSTERING
        if 0 < failures < trials and len(days) > 1:
            rate = failures / trials
            spread = sum((failed - rate * tried) ** 2 for failed, tried in counts) * len(days) / (len(days) - 1)
            design_effect = max(design_effect, spread / (trials * rate * (1 - rate)))
        return failures / design_effect, trials / design_effect


def paired_margin(differences: Sequence[float], weights: Sequence[float] | None = None) -> float | None:
    """Return the half-width of a paired t interval, unless there are too few days for one.

    Unequal weights count as fewer days (Kish's formula).
    """
    shares = (
        [weight / math.fsum(weights) for weight in weights] if weights else [1 / len(differences)] * len(differences)
    )
    days = 1 / math.fsum(share**2 for share in shares)
    if days < 2 - 1e-9:
        return None
    mean = fmean(differences, shares)
    variance = fmean([(difference - mean) ** 2 for difference in differences], shares)
    return float(stdtrit(days - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(variance / (days - 1))


def clopper_pearson(successes: float, trials: float, confidence: float = CONFIDENCE) -> tuple[float, float]:
    """Return the Clopper-Pearson interval for a share, which is exact even with few trials."""
    tail, failures = (1 - confidence) / 2, trials - successes
    low = float(betaincinv(successes, failures + 1, tail)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - tail)) if failures else 1.0
    return low, high


def _log_likelihood_ratio(failures: float, trials: float, share: float, odds_factors: Sequence[float]) -> float:
    """Compare an even mixture of other shares with `share`."""
    rate = 1 - share
    others = [float(expit(logit(rate) + math.log(factor))) for factor in odds_factors]
    ratios = [
        failures * math.log(other / rate) + (trials - failures) * math.log((1 - other) / share) for other in others
    ]
    return float(logsumexp(ratios)) - math.log(len(ratios))
