"""The small study with every setting of capital and energy, in figures that are easy to follow by hand."""

from tests.planning.helpers import small_study


def priced_study(**changes):
    """With no interest and 250 days a year, the daily costs are: gas 20, ev 30, its charger 1, a plug 5, the site 2."""
    gas = {"id": "gas", "seats": 8, "litres_per_km": 0.1, "co2_kg_per_km": 0.23, "price": 50_000, "life_years": 10}
    bus = {"id": "ev", "seats": 8, "battery_kwh": 50, "kwh_per_km": 0.5, "reserve_percent": 10}
    bus |= {"price": 90_000, "subsidy": 15_000, "life_years": 10, "resale_value": 10_000, "upkeep_per_year": 1000}
    bus |= {"end_of_life_capacity_percent": 80, "max_charge_kw": 60, "daytime_limit_percent": 80}
    bus |= {"overnight_charger": {"power_kw": 11, "price": 2500, "life_years": 10}}
    energy = {"fuel_price_per_litre": 1.0, "electricity_price_per_kwh": 0.3, "night_price_per_kwh": 0.2}
    energy |= {"charging_loss_percent": 20, "cost_per_plug_in": 0.5, "grid_co2_kg_per_kwh": 0.02}
    energy |= {"demand_charge_per_kw_year": 25, "grid_connection_price_per_kw": 100}
    study = small_study(
        finance={"discount_rate_percent": 0, "spare_vehicles_percent": 10},
        targets__operating_days_per_year=250,
        energy=energy,
        gasoline_vehicles=[gas],
        electric_vehicles=[bus],
        charger_types=[{"id": "fast", "power_kw": 120, "setup_min": 2, "price": 12_500, "life_years": 10}],
        charging_sites=[{"id": "station", "at": "station", "max_plugs": 2, "price": 10_000, "life_years": 20}],
    )
    return study.with_settings({name.replace("__", "."): value for name, value in changes.items()})
