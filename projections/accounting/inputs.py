"""What the shared parts take from a feed, for a rider to list among its inputs."""

from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import DEPOSIT_RATE, FiledAs, Parameter, Use, uses

RESTATED_BY = {
    "restated-by": Parameter(
        "choice", "what collects late changes to filed figures", default="order", choices=("order", "true-up")
    )
}
ORDER_INTEREST = {
    "deposit-rate": DEPOSIT_RATE,
    "interest-method": Parameter(
        "choice", "how an order bears interest", default="simple-daily", choices=("simple-daily", "simple-monthly")
    ),
}
REPORTING_YEAR = {
    "year-complete": Parameter(
        "flag", "the year's rows are all in, though some months have none", yearly=True, afterwards=True
    ),
    "reported-total": Parameter(
        "money", "the year's bad debt as reported to the regulator", yearly=True, afterwards=True
    ),
}
PER_BILL_ALLOWANCE = Parameter(
    "money",
    "bad debt in base rates, for each bill",
    needs=("class",),
    allows=("zone",),
    places=6,
    source="the compliance filing of the rate case then in effect",
    by_rate_case=True,
)
FILED_ESTIMATE: dict[str, FiledAs] = {"estimate:": "dollars"}
FILED_REVISION: dict[str, FiledAs] = {"revision:": "dollars", "billed:": "dollars", **FILED_ESTIMATE}
FILED_LAYERS: dict[str, FiledAs] = {
    "increment": "dollars",
    "units": "number",
    "units:": "number",
    "amount:": "dollars",
    "orders:": "dollars",
    **FILED_REVISION,
}


def account_kinds(*services: str) -> dict[str, Use]:
    """The kinds that every account with a factor has."""
    return uses("order filed opening", *services) | {
        "billed": Use(True, services, "the dollars billed under the factor", "the billing system's revenue report"),
        "forecast": Use(True, services, source="the company's sales forecast"),
    }


def write_offs(*services: str, needs_class: bool) -> dict[str, Use]:
    what = "the dollars written off as bad debt, less any recoveries that are not recorded apart"
    return {
        "write-off": Use(needs_class, services, what, "the general ledger, Account 144"),
        "recovery": Use(needs_class, services),
    }


def check_classes(tariff: Tariff, count: int | None = None, remedy: str = "") -> None:
    if not tariff.classes:
        raise ValueError("There is no class. List them under [classes], each with its rate codes.")
    if count is not None and len(tariff.classes) != count:
        raise ValueError(f"{tariff.mechanism} {remedy}")


def check_no_adders(tariff: Tariff) -> None:
    if tariff.adders:
        raise ValueError(f"The {tariff.mechanism} mechanism has no adders. Record the amount as an order.")
