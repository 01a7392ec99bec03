"""A large gas utility's month, invented from a seed: its bills, and all else that its billing system sends."""

from pathlib import Path

import numpy as np
import polars as pl

from ledger.months import Month

FIRST = Month.of(2026, 6)
CYCLES, SUPPLIERS = 21, 30
COLUMNS = (
    *("id", "kind", "date", "rider", "class", "service", "amount", "quantity"),
    *("account", "supplier", "due", "ref"),
)
# Residential and nonresidential factors, in cents a bill. ISUF and VBA are in hundredths of a cent a therm.
_IDUF, _ISUF, _PORA, _VBA = (35, 61), (21, 48), (44, 97), -71
_RATES = {"1": 0.92, "4": 0.055, "5": 0.005, "74": 0.015, "75": 0.005}

WIDE_MAPPING = """
[columns]
id = "Bill No"
date = "Bill Date"
account = "Account"
class = "Rate"

[[entries]]
name = "iduf"
columns = { amount = "IDUF" }
constants = { kind = "billed", rider = "nicor-26", service = "delivery", quantity = 1 }

[[entries]]
name = "isuf"
columns = { amount = "ISUF", quantity = "Therms" }
constants = { kind = "billed", rider = "nicor-26", service = "supply" }

[[entries]]
name = "vba"
columns = { amount = "VBA", quantity = "Therms" }
constants = { kind = "billed", rider = "nicor-38" }

[[entries]]
name = "pora"
columns = { amount = "PORA" }
constants = { kind = "billed", rider = "nicor-17", service = "por", quantity = 1 }

[[entries]]
name = "gas"
columns = { amount = "Supplier Charges", supplier = "Supplier", due = "Due Date" }
constants = { kind = "purchase", rider = "nicor-17" }
"""


def setup() -> pl.DataFrame:
    """What the ledger must know before the bills: the suppliers' elections, and a year's filed factors."""
    start = {"date": "2026-01-01", "rider": "nicor-17"}
    rows = [start | {"kind": "parameter", "name": "por-start", "value": "2026-01-01"}]
    rows += (start | {"kind": "election", "supplier": f"supplier-{n}"} for n in range(SUPPLIERS))

    def filed(month: Month, rider: str, service: str, name: str, *values: str) -> None:
        sheet = {"kind": "filed", "date": f"{month.plus(-1)}-20", "month": str(month), "rider": rider}
        for klass, value in zip(("residential", "nonresidential"), values, strict=False):
            rows.append(sheet | {"class": klass, "service": service, "name": name, "value": value})

    filed(FIRST, "nicor-26", "delivery", "IDUF", *(f"0.{cents}" for cents in _IDUF))
    filed(FIRST, "nicor-26", "supply", "ISUF", *(f"0.{cents}" for cents in _ISUF))
    for month in (FIRST, Month.of(2026, 9)):
        filed(month, "nicor-38", "delivery", "VBA", f"-0.{-_VBA}")
    for month in FIRST.through(FIRST.plus(11)):
        filed(month, "nicor-17", "por", "PORA", *(f"0.{cents}" for cents in _PORA))
    return pl.DataFrame(rows, infer_schema_length=None)


def bills(number: int, count: int) -> pl.DataFrame:
    """Every customer's bill, cycle by cycle, with ids in no order. Amounts are in cents, and null if not charged."""
    random, month = np.random.default_rng(number), FIRST.plus(number % 12)
    # Multiplying by an odd number is one-to-one modulo 2**40, so the ids are distinct and scattered.
    ids = (np.arange(count, dtype=np.uint64) + np.uint64(number * count)) * np.uint64(0x9E3779B97F) % np.uint64(2**40)
    drawn = {
        "n": ids,
        "cycle": np.sort(random.integers(0, CYCLES, count)),
        "customer": random.permutation(count),
        "rate": pl.Series(list(_RATES))[random.choice(len(_RATES), count, p=list(_RATES.values()))],
        "therms": random.lognormal(4.4, 0.9, count).astype(np.int64) + 1,
        "luck": random.integers(0, 1000, count),
    }
    rate, therms, customer = pl.col("rate"), pl.col("therms"), pl.col("customer")
    is_transport = rate.is_in(["74", "75"])
    has_supplier = ~is_transport & (customer % 10 == 0)
    day = pl.date(month.year, month.number, 1 + pl.col("cycle") * 27 // (CYCLES - 1))

    def by_class(cents: tuple[int, int]) -> pl.Expr:
        return pl.when(rate == "1").then(cents[0]).otherwise(cents[1]).cast(pl.Int64)

    return pl.DataFrame(drawn).select(
        "rate",
        "therms",
        "luck",
        bill="B" + pl.col("n").cast(pl.String).str.zfill(13),
        date=day,
        account=(customer + 7_100_000_000).cast(pl.String),
        supplier=pl.when(has_supplier).then(pl.format("supplier-{}", customer // 10 % SUPPLIERS)),
        due=pl.when(has_supplier).then(day.dt.offset_by("21d")),
        iduf=by_class(_IDUF),
        isuf=pl.when(~is_transport & ~has_supplier).then((therms * by_class(_ISUF) + 50) // 100),
        vba=pl.when(rate == "1").then(-((therms * -_VBA + 50) // 100)),
        pora=pl.when(has_supplier).then(by_class(_PORA)),
        gas=pl.when(has_supplier).then(therms * 58 + 495),
    )


def _dollars(cents: pl.Expr) -> pl.Expr:
    return cents.cast(pl.Decimal(18, 2)) / 100


def entries(number: int, count: int) -> pl.DataFrame:
    """The month as a feed, with about 3.2 rows for each of `count` bills.

    Each bill has Rider 26, and most have Rider 38. One in ten has a supplier, whose charges are bought and collected
    under Rider 17. Of a thousand bills, five are cancelled and six written off; of a thousand purchases, four are
    disputed, and two of those released.
    """
    drawn, luck = bills(number, count).with_row_index("order"), pl.col("luck")

    def rows(name: str, kind: str, rider: str, service: str | None, cents: pl.Expr, **others: pl.Expr) -> pl.DataFrame:
        return drawn.filter(cents.is_not_null()).select(
            "order",
            "luck",
            "date",
            "account",
            pl.col("rate").alias("class"),
            id=pl.col("bill") + f":{name}",
            kind=pl.lit(kind),
            rider=pl.lit(rider),
            service=pl.lit(service, pl.String),
            amount=_dollars(cents),
            **others,
        )

    one, gas, therms = pl.lit(1, pl.Int64), pl.col("gas"), pl.col("therms")
    bought, purchase = {"supplier": pl.col("supplier"), "due": pl.col("due")}, pl.col("bill") + ":gas"
    charges = pl.concat(
        [
            rows("iduf", "billed", "nicor-26", "delivery", pl.col("iduf"), quantity=one),
            rows("isuf", "billed", "nicor-26", "supply", pl.col("isuf"), quantity=therms),
            rows("vba", "billed", "nicor-38", "delivery", pl.col("vba"), quantity=therms),
            rows("pora", "billed", "nicor-17", "por", pl.col("pora"), quantity=one),
            rows("gas", "purchase", "nicor-17", "por", gas, **bought),
        ],
        how="diagonal",
    )
    cancellations = charges.filter(luck < 5).with_columns(
        -pl.col("amount", "quantity"), id=pl.col("id") + ":x", ref=pl.when(pl.col("kind") == "purchase").then("id")
    )
    others = [
        rows("paid", "collection", "nicor-17", "por", pl.when(luck >= 15).then(gas)),
        rows("dispute", "dispute", "nicor-17", "por", pl.when(luck.is_between(5, 8)).then(gas // 2), ref=purchase),
        rows("release", "release", "nicor-17", "por", pl.when(luck.is_between(5, 6)).then(gas // 2), ref=purchase),
        rows("lost", "write-off", "nicor-26", None, pl.when(luck.is_between(9, 14)).then(therms * 310)),
        rows("lost-gas", "write-off", "nicor-17", "por", pl.when(luck.is_between(9, 14)).then(gas)),
        rows("found", "recovery", "nicor-26", None, pl.when(luck == 15).then(therms * 120)),
    ]
    month = pl.concat([charges, cancellations, *others], how="diagonal")
    return month.sort("order", maintain_order=True).select(COLUMNS)


def wide_export(count: int) -> tuple[pl.DataFrame, int]:
    """The bills as a report writes them, for WIDE_MAPPING; and the number of entries that they give."""
    drawn, charges = bills(0, count), {"iduf": "IDUF", "isuf": "ISUF", "vba": "VBA", "pora": "PORA"}
    charges["gas"] = "Supplier Charges"

    def printed(name: str) -> pl.Expr:
        text = "$" + _dollars(pl.col(name).abs()).cast(pl.String).str.replace(r"(\d)(\d{3}\.)", "${1},${2}")
        return pl.when(pl.col(name) < 0).then("(" + text + ")").otherwise(text)

    columns = {
        "Bill No": pl.col("bill"),
        "Bill Date": pl.col("date").dt.strftime("%m/%d/%Y"),
        "Account": pl.col("account"),
        "Rate": pl.col("rate"),
        "Therms": pl.col("therms"),
        "Supplier": pl.col("supplier"),
        "Due Date": pl.col("due").dt.strftime("%m/%d/%Y"),
    }
    export = drawn.select(**columns, **{heading: printed(name) for name, heading in charges.items()})
    return export, sum(drawn[name].count() for name in charges)


def with_times(month: pl.DataFrame) -> pl.DataFrame:
    """Each row at a moment of its own, in UTC, during its day in Illinois."""
    seconds = pl.Series(np.random.default_rng(0).integers(6 * 3600, 28 * 3600, len(month)))
    moment = pl.col("date").cast(pl.Datetime) + pl.duration(seconds=seconds)
    return month.with_columns(date=moment.dt.strftime("%Y-%m-%dT%H:%M:%SZ"))


def collections(count: int) -> pl.DataFrame:
    """Customers' payments, each with the bill that it pays as its `ref`."""
    return bills(0, count).select(
        "date",
        "account",
        id=pl.col("bill") + ":paid",
        kind=pl.lit("collection"),
        rider=pl.lit("nicor-17"),
        amount=_dollars(pl.col("therms") * 58 + 495),
        ref=pl.col("bill") + ":gas",
        **{"class": pl.col("rate").replace(["74", "75"], ["4", "5"])},
    )


def reversals(month: pl.DataFrame) -> pl.DataFrame:
    """Of one row in a hundred, from all over the month. Purchases in dispute or cancelled cannot be among them."""
    free = month.filter(pl.col("ref").is_null(), ~pl.col("id").is_in(month["ref"].drop_nulls().implode()))
    chosen = free.sample(len(month) // 100, seed=0, shuffle=True)
    return chosen.select(id=pl.col("id") + ":r", kind=pl.lit("reversal"), date=pl.lit(FIRST.last_day), ref="id")


def write_journal(frame: pl.DataFrame, path: Path, beancount: bool = False) -> Path:
    """The same rows for the plain-text accounting tools."""
    entry = '{} * "{}"\n' if beancount else "{} ({}) bill\n"
    text = frame.select(
        pl.format(entry + "  Assets:Receivable  {} USD\n  Income:R{}\n", "date", "id", "amount", "class")
    )
    with path.open("wb") as file:
        if beancount:
            for account in ("Assets:Receivable", *(f"Income:R{rate}" for rate in _RATES)):
                file.write(f"2020-01-01 open {account}\n".encode())
        text.write_csv(file, include_header=False, quote_style="never")
    return path
