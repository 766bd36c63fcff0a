"""Keeps the paper's annealing and MILP to the paper's rules, so that neither drops a later rule unseen."""

from drfs_geo.errors import InputError
from drfs_geo.routing.model import Instance, format_2_rules


def refuse_later_rules(instance: Instance, who: str) -> None:
    """Raise an `InputError` that names each rule of the instance which `who`, a published method, lacks."""
    if rules := format_2_rules(instance):
        raise InputError(
            f"The instance {instance.name!r} uses {', '.join(rules)}, which {who} does not have. "
            f'Use the method "anneal" or "exact" with the default preset, or take {"them" if rules[1:] else "it"} out.'
        )
