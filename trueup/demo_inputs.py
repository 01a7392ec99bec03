"""The demo's invented inputs. None is a utility's real figure, and no docket is a real one."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from random import Random

from ledger.money import dollars
from ledger.months import Month

Row = dict[str, object]
POR_START = Month.of(2024, 1)
SUPPLIERS = {"supplier-a": 60, "supplier-b": 40}
AOC = {"residential": 90_000, "nonresidential": 30_000, "": 240_000}
# A month's gas use, as a percentage of the mean month's.
_SEASON = (229, 205, 146, 90, 48, 23, 22, 22, 25, 68, 139, 183)
_NORTH_SHORE = {"sc1-heating": 80, "sc1-nonheating": 1, "sc2": 17, "sc4": 2}
_CUSTOMERS = {
    "nicor-26": {"residential": 2_100_000, "nonresidential": 190_000},
    "northshore-uea": {"sc1-heating": 146_000, "sc1-nonheating": 1_900, "sc2": 13_400, "sc4": 600},
    "ameren-eua": {"residential": 1_060_000, "nonresidential": 160_000},
    "nicor-17": {"residential": 90_000, "nonresidential": 12_000},
}


def row(kind: str, day: date | str, rider: str = "", klass: str = "", **cells: object) -> Row:
    return {"kind": kind, "date": day, "rider": rider, "class": klass} | cells


def near(mean: int, random: Random, percent: int = 10) -> Decimal:
    return dollars(mean * 100 + random.randint(-mean * percent, mean * percent))


def _seasonal(mean: int, month: Month) -> int:
    return mean * _SEASON[month.number - 1] // 100


def units(rider: str, klass: str, service: str, month: Month, in_dollars: bool = False) -> int:
    if rider == "nicor-38":
        return _seasonal(185_000_000, month)
    customers = _CUSTOMERS[rider][klass]
    if service != "supply":
        return customers
    if rider == "ameren-eua":
        return customers * 430
    return _seasonal(customers * 42, month) if in_dollars else customers * 88 // 100


def receivables(klass: str, month: Month) -> int:
    return _seasonal(4_400_000 if klass == "residential" else 1_500_000, month)


def _parameter(rider: str, name: str, day: str, value: object, klass: str = "") -> Row:
    return row("parameter", day, rider, klass, name=name, value=value)


def _bad_debt_accounts() -> Iterator[tuple[str, str, str]]:
    for rider, classes in _CUSTOMERS.items():
        if rider != "nicor-17":
            for klass in classes:
                yield rider, klass, "delivery"
                yield rider, klass, "supply"


def setup() -> Iterator[Row]:
    for year, rate in enumerate(("0.5%", "4.5%", "5%", "4.5%", "3.5%"), 2022):
        yield _parameter("", "deposit-rate", f"{year}-01-01", rate)
    yield _parameter("nicor-26", "bdue", "2022-01-01", 14_500_000)
    yield _parameter("nicor-26", "bdra", "2022-01-01", "0.8660")
    yield _parameter("nicor-26", "bdue-part-year", "2025-12-02", 1_316_000)
    for klass, allowance in (("residential", "0.50"), ("nonresidential", "0.90")):
        yield _parameter("nicor-26", "per-bill-allowance", "2022-01-01", allowance, klass)
        yield _parameter("nicor-17", "aoc-direct", "2023-11-01", AOC[klass], klass)
    yield _parameter("northshore-uea", "delivery-ratio", "2022-01-01", "0.55")
    for klass, share in _NORTH_SHORE.items():
        yield _parameter("northshore-uea", "dur-share", "2022-01-01", f"{share}%", klass)
    yield _parameter("nicor-38", "vba-start", "2023-12-01", "2023-12-01")
    for month in Month.of(2026, 1).through(Month.of(2026, 12)):
        yield _parameter("nicor-38", f"rcvr-{month.number:02}", "2025-12-02", _seasonal(43_000_000, month))
    for name, value in (("operating-income", 412_000_000), ("rate-base", 5_950_000_000), ("tax-rate", "28.505%")):
        yield from (_parameter("nicor-38", name, f"{year}-01-01", value) for year in (2024, 2025))
    for name, value in (("por-start", "2024-01-01"), ("aoc-common", AOC[""]), ("crc-share", "0.74")):
        yield _parameter("nicor-17", name, "2023-11-01", value)
    yield row("investment", "2023-11-01", "nicor-17", amount=2_500_000)
    yield from (row("election", "2023-11-01", "nicor-17", supplier=supplier) for supplier in SUPPLIERS)
    for rider, klass, service in _bad_debt_accounts():
        # Ameren's AB is a period older than the others' true-ups, so it starts with two.
        days = ["2022-05-31", "2023-05-31"] if rider == "ameren-eua" else ["2023-05-31"]
        for day in days:
            yield row("opening", day, rider, klass, service=service, amount=_CUSTOMERS[rider][klass] // 40)
    yield _parameter("deferral", "interest-rate", "2025-12-31", "4%")
    yield row("opening", "2025-12-31", "deferral", "storm-costs", amount=2_400_000)


def costs(month: Month, random: Random) -> Iterator[Row]:
    day = month.last_day
    for klass, share in (("residential", 85), ("nonresidential", 15)):
        yield row("write-off", day, "nicor-26", klass, amount=near(52_000 * share, random))
        yield row("recovery", day, "nicor-26", klass, amount=near(7_000 * share, random))
        for service, mean in (("delivery", 950_000), ("supply", _seasonal(1_150_000, month))):
            bills = units("nicor-26", klass, service, month)
            yield row(
                "revenue", day, "nicor-26", klass, service=service, amount=near(mean * share, random), quantity=bills
            )
        for service, mean in (("delivery", 11_000), ("supply", 6_500)):
            yield row("write-off", day, "ameren-eua", klass, service=service, amount=near(mean * share, random))
            yield row(
                "baseline", day, "ameren-eua", klass, service=service, amount=near(mean * share * 7 // 8, random, 2)
            )
    yield row("baseline", day, "nicor-26", amount=near(_seasonal(2_050_000, month), random))
    yield row("base-revenue", day, "northshore-uea", amount=near(8_000_000, random))
    for klass, share in _NORTH_SHORE.items():
        yield row("write-off", day, "northshore-uea", klass, amount=near(2_200 * share, random))
        yield row("baseline", day, "northshore-uea", klass, service="supply", amount=near(800 * share, random))
    if month >= Month.of(2023, 12):
        mean = 39_400_000 if month < Month.of(2025, 12) else 41_900_000
        yield row("base-revenue", day, "nicor-38", amount=near(_seasonal(mean, month), random, 4))
    if month.year == 2026:
        yield row("billed", day, "deferral", "storm-costs", amount=near(100_000, random))


def forecasts(month: Month) -> Iterator[Row]:
    """The forecasts that the sheet for `month` needs."""
    day = month.plus(-1).first_day
    if month.number == 6 and month.year >= 2023:
        for later in month.through(month.plus(11)):
            for rider, klass, service in _bad_debt_accounts():
                own = row("forecast", day, rider, klass, service=service, month=later)
                yield own | {"quantity": units(rider, klass, service, later)}
                if (rider, service) == ("nicor-26", "supply") and later.year >= 2026:
                    yield own | {"name": "supply-cost", "amount": units(rider, klass, service, later, True)}
    if month.number == 10 and month.year >= 2024:
        for later in month.through(month.plus(8)):
            yield row("forecast", day, "nicor-38", month=later, quantity=units("nicor-38", "", "", later))
    if month >= POR_START and (month - POR_START) % 24 == 0:
        for later in month.through(month.plus(23)):
            yield from _program_forecasts(day, later)


def _program_forecasts(day: date, month: Month) -> Iterator[Row]:
    """Rider 17's forecasts are made for a whole application period, as its outlook needs them all."""
    for klass, customers in _CUSTOMERS["nicor-17"].items():
        own = row("forecast", day, "nicor-17", klass, month=month)
        yield own | {"quantity": customers}
        yield own | {"name": "receivables", "amount": receivables(klass, month)}
        yield own | {"name": "collections", "amount": receivables(klass, month) * 987 // 1000}
        yield from (own | {"supplier": name, "quantity": customers * share // 100} for name, share in SUPPLIERS.items())


def events(month: Month) -> Iterator[Row]:
    """Orders, filings, a late write-off, a correction and a dispute."""

    def order(day: str, rider: str, klass: str, amount: int, first: str, concerns: str, **cells: object) -> Row:
        own = {"month": first, "period_end": concerns, "docket": f"DEMO-{day[2:7]}", "service": "delivery"}
        return row("order", day, rider, klass, amount=amount, **(own | cells))

    late = {"month": "2024-11", "memo": "found after the June 2025 sheet was filed"}
    found = [
        order("2025-03-13", "nicor-26", "residential", -640_000, "2025-06", "2024-05-31"),
        order("2025-04-10", "ameren-eua", "residential", -210_000, "2025-06", "2024-05-31"),
        order("2025-11-20", "northshore-uea", "sc1-heating", -85_000, "2026-01", "2025-05-31", months=3),
        order("2026-06-18", "nicor-38", "residential", -340_000, "2026-10", "2025-08-31"),
        order("2026-07-16", "nicor-17", "residential", -48_000, "2026-09", "2025-12-31", months=3, service="por"),
        row("write-off", "2025-03-31", "nicor-26", "residential", id="twice", amount="31250.00"),
        row("reversal", "2025-04-08", ref="twice", memo="entered twice"),
        row("write-off", "2025-10-06", "nicor-26", "residential", amount="84000.00", **late),
        row("dispute", "2026-02-25", ref="supplier-a-residential-2026-02", amount="1850.40"),
        row("release", "2026-04-14", ref="supplier-a-residential-2026-02", amount="1850.40"),
    ]
    if month.number == 8 and month.year >= 2024:
        for rider in ("nicor-26", "northshore-uea", "ameren-eua"):
            found.append(row("submitted", f"{month}-28", rider, name="petition", month=month.plus(-3)))
    return (event for event in found if str(event["date"]).startswith(str(month)))
