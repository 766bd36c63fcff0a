"""Keeps the paper's annealing and MILP to the paper's rules, so that neither drops a later rule unseen."""

from drfs_geo.errors import InputError
from drfs_geo.routing.model import Instance, format_2_rules


def refuse_later_rules(
    instance: Instance, *, method: str = "anneal", preset: str = "default", source: str = ""
) -> None:
    """Raise an `InputError` that names each rule of the instance which a published method or preset lacks."""
    if (method == "milp" or preset == "paper") and (rules := format_2_rules(instance)):
        who = 'MILP (the method "milp", and MPS files)' if method == "milp" else 'annealing (the preset "paper")'
        raise InputError(
            f"{source or instance.name}: the instance uses {', '.join(rules)}, which the paper's {who} does not have. "
            f'Use the method "anneal" or "exact" with the default preset, or take {"them" if rules[1:] else "it"} out.'
        )
