"""A day that uses every rule of format 2, and a plan for it that can be worked out by hand.

The van drives 50 km. It comes to its break with 10 kWh, parks, and then takes 24 kWh at 30 kW until the break ends.
"""

from dataclasses import replace

from drfs_geo.routing import model as m
from drfs_geo.routing.totals import plan_from_routes
from tests.routing.small_day import line_day, trip

BATTERY = m.Battery(1.0, 2.0, 50.0, 30.0, max_charge_kw=30.0, charge_limit_kwh=40.0)
VAN = m.VehicleType("van", 4, 25.0, 0.2, 0.0, 1, battery=BATTERY, off_duty=((0.0, 60.0), (200.0, 260.0), (900.0, 1e3)))
PLUG = m.Charger("plug", 0, 60.0, 2.0, cost_per_kwh=0.1, cost_per_charge=0.5)
REQUESTS = trip("a", 10, 0, 100), trip("b", 0, 15, 300), replace(trip("c", 20, 0, 100), taxi=m.Taxi(18.0, 3.0))
DAY = line_day(REQUESTS, [VAN], chargers=(PLUG,), co2_cap_kg=5.0, max_charger_wait_min=0.0, max_taxi_requests=1)

MORNING = m.ServiceVisit("pickup", "a", 100.0), m.ServiceVisit("dropoff", "a", 110.0)
PARK, CHARGE = m.ParkVisit(110.0, 100.0), m.ChargeVisit("plug", 210.0, 48.0)
AFTERNOON = m.ServiceVisit("pickup", "b", 300.0), m.ServiceVisit("dropoff", "b", 315.0)
COST = 25 + 50 * 0.2 + 24 * 0.1 + 0.5 + 18


def plan_with(*between, by_taxi=("c",), depart_min=90.0, day=DAY):
    """The plan in which the van makes these visits between its two trips."""
    return plan_from_routes(day, [m.Route("van", depart_min, (*MORNING, *between, *AFTERNOON))], by_taxi)


PLAN = plan_with(PARK, CHARGE)
