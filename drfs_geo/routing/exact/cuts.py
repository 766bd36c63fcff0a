"""Benders cuts: lower bounds on a day's cost that are linear in the numbers of vehicles and in the plugs' power.

Those amounts stand only on the right-hand side of the flow model. So the Lagrangian bound of any dual values is linear
in them, and holds at whatever amounts the duals were found.
"""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drfs_geo.routing.exact.energy import EnergyOffers, energy_offers
from drfs_geo.routing.exact.flows import FleetRange, FlowModel
from drfs_geo.routing.exact.network import Network
from drfs_geo.routing.exact.paths import refine, split_flow
from drfs_geo.routing.exact.relaxation import Relaxation
from drfs_geo.routing.exact.search import build_network
from drfs_geo.routing.model import Instance, usable_types
from drfs_geo.routing.numeric import Floats
from drfs_geo.routing.proving.budget import OutOfBudgetError, ProofBudget

PLAINLY_SHORT = 0.9
"""Once the requests that are left out make up this share of a bound, a finer network has little to add."""


class Probe(NamedTuple):
    """Where to make a cut tight, and the `penalty` for each request that is left out.

    `amounts` are the vehicles of each usable type, and last the kW of all plugs together. They may be infinite.
    """

    amounts: tuple[float, ...]
    penalty: float


class Cut(NamedTuple):
    """A plan's cost, plus `penalty` for each request that it leaves out, is at least `constant + slopes @ amounts`.

    No slope is positive. `left_out` is how many requests the linear programme left out at the probe.
    """

    constant: float
    slopes: list[float]
    penalty: float
    left_out: float


def find_cuts(instance: Instance, probes: Sequence[Probe], budget: ProofBudget) -> list[Cut]:
    """Return a cut for each probe, as far as the budget reaches.

    The cuts hold for any number of plugs of any power, at the places and prices of the instance's own and with no
    shorter set-up. Each probe starts from the network and the basis of the last.
    """
    if not instance.requests or not usable_types(instance):
        return []
    best: dict[Probe, tuple[float, Cut]] = {}
    with contextlib.suppress(OutOfBudgetError):
        network, basis = build_network(instance, budget), None
        offers = _ample_offers(network)
        for probe in probes:
            while True:
                relaxation = Relaxation(_model(network, offers, probe), basis, budget, probe.penalty)
                for bound in relaxation.solve(may_leave_out=True):
                    if probe not in best or bound >= best[probe][0]:
                        best[probe] = bound, _cut(relaxation)
                basis = relaxation.basis()
                if _left_out(relaxation) * probe.penalty > PLAINLY_SHORT * relaxation.bound:
                    break
                if not refine(network, split_flow(relaxation.model, relaxation.chosen, relaxation.values)):
                    break
    return [cut for _, cut in best.values()]


def _ample_offers(network: Network) -> EnergyOffers:
    """Return offers of more energy than any flow uses, which every vehicle takes at full power."""
    instance = network.instance
    offers = energy_offers(instance, network.problem.least_min)
    kwh_per_km = max((vehicle.battery.kwh_per_km for vehicle in usable_types(instance) if vehicle.battery), default=0.0)
    # A request adds at most three links or legs to a plan, and no link is longer than three legs.
    most_kwh = 9 * len(instance.requests) * float(instance.distance_km.max()) * kwh_per_km
    return offers._replace(
        supply_per_kwh=np.ones(len(offers.tariff)), supply_kwh=np.full(len(offers.supply_kwh), most_kwh)
    )


def _model(network: Network, offers: EnergyOffers, probe: Probe) -> FlowModel:
    *vehicles, plugs_kw = probe.amounts
    instance = network.instance
    fleet = FleetRange(np.zeros(len(vehicles) + 1), np.array([*vehicles, len(instance.requests)], np.float64))
    model = FlowModel(network, fleet, offers)
    model.row_upper[model.plug_rows] = plugs_kw * _plug_hours(instance) if instance.chargers else 0.0
    return model


def _cut(relaxation: Relaxation) -> Cut:
    """Take out of the Lagrangian bound the terms that depend on the amounts."""
    model, duals = relaxation.model, relaxation.duals
    vehicle_rows = model.fleet_rows[:-1]
    rows = np.append(vehicle_rows, model.plug_rows)
    binding = rows[duals[rows] < 0]
    constant = relaxation.bound - duals[binding] @ model.row_upper[binding]
    # Leaving a request out takes its dual off the bound, and rounding may put that dual above the penalty.
    constant -= np.maximum(duals[: model.requests] - relaxation.penalty, 0.0).sum()
    per_kw = duals[model.plug_rows].sum() * _plug_hours(model.network.instance)
    slopes: Floats = np.minimum(np.append(duals[vehicle_rows], per_kw), 0.0)
    return Cut(float(constant), slopes.tolist(), relaxation.penalty, _left_out(relaxation))


def _left_out(relaxation: Relaxation) -> float:
    return float(relaxation.values[relaxation.model.stand_ins].sum())


def _plug_hours(instance: Instance) -> float:
    opens_min, closes_min = instance.horizon_min
    return (closes_min - opens_min) / 60 if instance.chargers else 0.0
