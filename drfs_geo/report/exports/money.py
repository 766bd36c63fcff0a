"""The records of the tables of annuities and of the sites' loads."""

from drfs_geo.report.capital import item_words, priced_assets, up_front
from drfs_geo.report.words import COST_PARTS
from drfs_geo.results.money import LOAD_STEP_MIN
from drfs_geo.results.schema import Summary
from drfs_geo.text import format_clock

Record = dict[str, str | float | None]


def annuity_records(summary: Summary) -> list[Record]:
    """Return a record for each item of each purchase. That of the baseline has no cut."""
    money, rate = summary.currency, summary.discount_rate
    purchases = [
        (None, summary.baseline.one_fleet),
        *((100 * at.co2_cut, at.one_fleet) for at in summary.recommendations),
    ]
    return [
        {
            "CO2 cut (%)": cut,
            "Item": item_words(asset),
            "Part of the cost": COST_PARTS[asset.part],
            "Number": asset.count,
            f"Price, each ({money})": asset.price,
            f"Subsidy, each ({money})": asset.subsidy,
            "Life (years)": asset.life_years,
            f"Resale value, each ({money})": asset.resale_value,
            f"Upkeep, each ({money}/year)": asset.upkeep_per_year,
            "Discount rate (%)": None if rate is None or asset.price is None else 100 * rate,
            f"Annuity, each ({money}/year)": asset.annuity,
            f"Cost, all ({money}/day)": asset.count * asset.daily_cost,
            f"Up front, all ({money})": up_front(asset),
        }
        for cut, outcome in purchases
        for asset in priced_assets(outcome)
    ]


def load_records(summary: Summary) -> list[Record]:
    """Return a record for each target, site and quarter of an hour."""
    return [
        {
            "CO2 cut (%)": 100 * found.co2_cut,
            "Site": load.site,
            "From (h:m:s)": format_clock(60 * LOAD_STEP_MIN * step),
            "Mean day (kW)": mean_kw,
            "Highest of any day (kW)": highest_kw,
            "The most it can draw (kW)": load.billed_peak_kw,
        }
        for found in summary.recommendations
        for load in found.one_fleet.loads
        for step, (mean_kw, highest_kw) in enumerate(zip(load.mean_kw, load.highest_kw, strict=True))
    ]
