"""A ledger with many years of daily appends on all five riders, from the demo's invented inputs."""

from collections import defaultdict
from pathlib import Path
from random import Random

from ledger.months import DAY, Month
from trueup import Ledger, demo_inputs
from trueup.demo_inputs import Row, row

FIRST_YEAR = 2022
_ACCOUNTS = [
    *(
        (r, k, s)
        for r in ("nicor-26", "ameren-eua")
        for k in ("residential", "nonresidential")
        for s in ("delivery", "supply")
    ),
    *(("northshore-uea", k, s) for k in ("sc1-heating", "sc2") for s in ("delivery", "supply")),
    ("nicor-38", "residential", "delivery"),
    ("nicor-17", "residential", "por"),
]


def build(path: Path, years: int, daily: bool = True) -> None:
    """Without `daily`, the same amounts come as monthly totals."""
    random, months = Random(1), Month.of(FIRST_YEAR, 1).through(Month.of(FIRST_YEAR + years - 1, 12))
    with Ledger(path, create=True) as ledger:
        rates = (
            row("parameter", f"{year}-01-01", name="deposit-rate", value="3%") for year in range(2027, 2023 + years)
        )
        ledger.record(*demo_inputs.setup(), *rates)
        for month in months:
            days: dict[object, list[Row]] = defaultdict(list)
            days[month.last_day] += [*demo_inputs.costs(month, random), *demo_inputs.forecasts(month.plus(1))]
            for day in [month.first_day + DAY * n for n in range(month.last_day.day)] if daily else [month.last_day]:
                times = 1 if daily else month.last_day.day
                accounts = (a for a in _ACCOUNTS if a[0] != "nicor-17" or month >= demo_inputs.POR_START)
                days[day] += (
                    row("billed", day, r, k, service=s, amount=900 * times, quantity=3000 * times)
                    for r, k, s in accounts
                )
                if month >= demo_inputs.POR_START:
                    days[day].append(
                        row("purchase", day, "nicor-17", "residential", supplier="supplier-a", amount=140_000 * times)
                    )
            for day in sorted(days, key=str):
                ledger.record(*days[day])
