"""Spread a price over the years of a life, as the level payments that would repay a loan of it."""

import math


def capital_recovery_factor(rate: float, life_years: float) -> float:
    """Return the payment at each year's end that repays 1 over a life. `rate` is a share a year, and may be 0."""
    return rate / -math.expm1(-life_years * math.log1p(rate)) if rate else 1 / life_years


def annuity(
    price: float,
    life_years: float,
    rate: float,
    *,
    subsidy: float = 0.0,
    resale_value: float = 0.0,
    upkeep_per_year: float = 0.0,
) -> float:
    """Return what owning something costs a year. The subsidy comes at the start, and the resale at the end."""
    to_recover = price - subsidy - resale_value * math.pow(1 + rate, -life_years)
    return to_recover * capital_recovery_factor(rate, life_years) + upkeep_per_year
