"""What holding things costs: the cash of each tenure, and the value of what is left of a life.

That value is the loan still owed if the item were paid off by its annuity, with its resale value as the last
instalment. So each year of use costs exactly the annuity, wherever the plan begins or ends.
"""

import math
from typing import Any

from drfs_geo.planning.transition.problem import Path, Problem, Tenure
from drfs_geo.study.annuity import annuity, capital_recovery_factor


def capital(problem: Problem[Any], tenure: Tenure) -> float:
    """Return what buying an item takes, after its subsidy."""
    terms = problem.terms[tenure.key]
    return 0.0 if tenure.is_owned else (terms.price - terms.subsidy) * terms.price_factor(tenure.bought)


def value_left(problem: Problem[Any], tenure: Tenure, year: int) -> float:
    """Return what the rest of an item's life is worth as a year starts."""
    terms, rate = problem.terms[tenure.key], problem.rate
    years_left = max(0, terms.life_years - (year - tenure.bought))
    a_year = annuity(terms.price, terms.life_years, rate, subsidy=terms.subsidy, resale_value=terms.resale_value)
    of_use = a_year / capital_recovery_factor(rate, years_left) if years_left else 0.0
    return (of_use + terms.resale_value * discount(problem, years_left)) * terms.price_factor(tenure.bought)


def is_retired_early(problem: Problem[Any], tenure: Tenure) -> bool:
    """Tell whether an item goes during the plan although it could serve another year."""
    return tenure.until < min(problem.years, tenure.bought + problem.terms[tenure.key].life_years)


def proceeds(problem: Problem[Any], tenure: Tenure) -> float:
    """Return what an item is worth when its tenure ends. If it goes during the plan, that is its resale value."""
    if tenure.until < problem.years:
        terms = problem.terms[tenure.key]
        return terms.resale_value * terms.price_factor(tenure.bought)
    return value_left(problem, tenure, tenure.until)


def discount(problem: Problem[Any], years: float) -> float:
    """Return what 1 is worth now if it is paid so many years on."""
    return math.pow(1 + problem.rate, -years)


def tenure_cost(problem: Problem[Any], tenure: Tenure) -> float:
    """Return the present cost of one item. An owned one costs what it is worth at the start."""
    start = max(tenure.bought, 0)
    outlay = value_left(problem, tenure, 0) if tenure.is_owned else capital(problem, tenure)
    upkeep = sum(discount(problem, year + 1) for year in range(start, tenure.until))
    return (
        outlay * discount(problem, start)
        + upkeep * problem.terms[tenure.key].upkeep_per_year
        - proceeds(problem, tenure) * discount(problem, tenure.until)
    )


def present_cost(problem: Problem[Any], path: Path[Any]) -> float:
    """Return all that a path costs, as at the start of its first year."""
    running = (option.running_cost * discount(problem, year + 1) for year, option in enumerate(path.options))
    return math.fsum((*running, *(count * tenure_cost(problem, tenure) for tenure, count in path.tenures.items())))


def capital_by_year(problem: Problem[Any], path: Path[Any]) -> list[float]:
    """Return what a path spends in each year, after subsidies."""
    return [
        math.fsum(count * capital(problem, tenure) for tenure, count in path.tenures.items() if tenure.bought == year)
        for year in range(problem.years)
    ]
