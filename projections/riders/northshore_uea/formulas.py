"""Rider UEA's formulas, in the order of its sections."""

from __future__ import annotations

from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from ledger.money import plain
from ledger.months import Month
from ledger.periods import Span, calendar_year
from projections.accounting import reconciliation, years
from projections.accounting.billing import Basis
from projections.accounting.years import DELIVERY, SUPPLY, WRITE_OFFS
from projections.engine.account import Account
from projections.engine.books import ALL, Books
from projections.engine.figure import ZERO, Figure, shares, total
from projections.engine.formula import formula
from projections.engine.memo import once
from projections.engine.totals import Days

if TYPE_CHECKING:
    from projections.riders.northshore_uea.rider import NorthShoreUEA

PER_BILL = Basis("$/bill", "bills", per_bill=True)
# What each kind of customer pays beside the IDUA.
CUSTOMERS = {"sales": "supply", "transportation": "", "por-transportation": "por"}


class Rates(NamedTuple):
    """The part of a reporting year under one set of base rates."""

    months: Span
    days: Days
    all_parts: tuple[Days, ...]

    @property
    def first_day(self) -> date:
        return years.first_day(self.days, self.months)

    @property
    def of(self) -> str:
        return f"from {self.first_day}"


# Section B: what customers pay, and pools


def customers_pay(factors: dict[str, Figure], customer: str) -> Figure | None:
    """`factors` are one class's, by service. None if the class has no account for what that customer buys."""
    service = CUSTOMERS[customer]
    if not service:
        return factors["delivery"]
    return factors["delivery"] + factors[service] if service in factors else None


def share_of_pool(rider: NorthShoreUEA, true_up: Figure, pool: Account, account: Account, period: Span) -> Figure:
    """An ended pool's true-up is shared by its classes' forecast units for the period that collects it."""
    layers = rider.at_start_of(period).sheets.layers
    heirs = [heir for heir in rider.periods.accounts(period) if heir.continues(pool)]
    own = (heir._replace(classes=tuple(klass for klass in heir.classes if klass in pool.classes)) for heir in heirs)
    units = [layers.units(part, period) if part in heirs else layers.forecast(part, period) for part in own]
    share = shares(true_up, units)[heirs.index(account)]
    return share.named("pool share", "a share of the pool's RA", "Section B", str(account), period).reading("pooling")


# Section C: the rate allocation factor


def base_rates(books: Books, months: Span) -> list[Rates]:
    parts = tuple(years.parts_of(books.changes("allowance", months)))
    return [Rates(months, days, parts) for days in parts]


@formula("RAF", "its share of the year", "Section C", "ratio")
def raf(rider: NorthShoreUEA, rates: Rates) -> Figure:
    year = total(brr(rider, part) for part in base_rates(rider.books, rates.months))
    return years.ratio(rider.books, brr(rider, rates), year, f"base-revenue in {rates.months.first.year}")


@formula("BRR", "base rate revenue under one set of rates", "Section C")
def brr(rider: NorthShoreUEA, rates: Rates) -> Figure:
    return years.divided(rider.books, "base-revenue", ALL, rates.months, rates.all_parts, rates.days)


# Section D: bad debt in other rates


@formula("DUR", "bad debt in base rates", "Section D")
def dur(rider: NorthShoreUEA, klass: str, months: Span) -> Figure:
    """Σ BDR × RAF. A year with one set of rates needs no RAF."""
    parts = base_rates(rider.books, months)
    if len(parts) == 1:
        whole_year = bdr(rider.books, klass, parts[0])
    else:
        whole_year = total(bdr(rider.books, klass, rates) * raf(rider, rates) for rates in parts)
    return years.to_date(whole_year.rounded(), months).reading("dur")


def bdr(books: Books, klass: str, rates: Rates) -> Figure:
    """The class's share of the company-wide allowance of Section B."""
    day = rates.first_day
    class_shares = {other: books.parameter("dur-share", day, other) for other in books.tariff.classes}
    return books.parameter("allowance", day) * years.checked_share(books, "dur-share", day, class_shares, klass)


@formula("SUR", "bad debt recovered in other rates", "Section D")
def sur(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    return years.required(rider.books, "baseline", account.scope, months)


@formula("PUR", "bad debt recovered in other rates", "Section D")
def pur(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    return years.required(rider.books, "baseline", account.scope, months)


# Section E: net write-offs by service


@formula("NWODUR", "the service's net write-offs", "Section E")
def nwodur(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    if is_assigned_directly(rider.books, months):
        return assigned(rider, account, months)
    return (anwo(rider, account.klass, months) * three_year_average(rider, months)).rounded()


@formula("NWOSUR", "the service's net write-offs", "Section E")
def nwosur(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    if is_assigned_directly(rider.books, months):
        return assigned(rider, account, months)
    return anwo(rider, account.klass, months) - nwodur(rider, Account.of(account.klass, "delivery"), months)


@formula("NWOPUR", "the service's net write-offs", "Section E")
def nwopur(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    return assigned(rider, account, months) if is_assigned_directly(rider.books, months) else ZERO


@once
def anwo(rider: NorthShoreUEA, klass: str, months: Span) -> Figure:
    scope = ALL._replace(classes=(klass,))
    if not rider.books.any_in(WRITE_OFFS, scope, months):
        return rider.increments.lacking_costs(Account.of(klass, "delivery"), months)
    return years.net_write_offs(rider.books, scope, months, "Section E")


@once
def three_year_average(rider: NorthShoreUEA, months: Span) -> Figure:
    books, year = rider.books, months.first.year
    ratios = [delivery_ratio(rider, span) for span in (calendar_year(year - 2), calendar_year(year - 1), months)]
    mean = (total(ratios) / 3).named("3yr Avg", "the mean of three years' ratios", "Section E", "", months, "ratio")
    given = books.parameter("delivery-ratio", date(year, 12, 31))
    if given.value is None:
        return mean.reading("three-year-mean")
    # A mean that is given to four places is the same mean.
    if mean.value is None or abs(mean.value - given.value) <= Fraction(1, 20_000):
        return given
    return given.warning(
        f"{books.rider}: the delivery-ratio in force for {year} is {plain(given.value)}, but the revenue fed gives "
        f"{plain(mean.value, 6)}. If it is left over from an earlier year, record this year's."
    )


@formula("ratio", "delivery's share of revenue", "Section E", "ratio")
def delivery_ratio(rider: NorthShoreUEA, months: Span) -> Figure:
    delivery, supply = (years.required(rider.books, "revenue", scope, months) for scope in (DELIVERY, SUPPLY))
    both = (delivery + supply).named("total revenue", "delivery and supply revenue", "Section E", "", months)
    return years.ratio(rider.books, delivery, both, f"revenue in {months.first.year}")


def is_assigned_directly(books: Books, months: Span) -> bool:
    """From the first filing after POR begins, each write-off goes to the service that it names."""
    start = books.setting("por-start")
    return bool(start) and date.fromisoformat(start) <= date(months.first.year + 1, 5, 20)


def assigned(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    books = rider.books
    if not books.any_in(WRITE_OFFS, ALL._replace(classes=account.classes), months):
        return rider.increments.lacking_costs(account, months)
    if books.any_in(WRITE_OFFS, ALL._replace(services=("",)), months):
        start, year = books.setting("por-start"), months.first.year
        cause = f"with POR from {start}, each write-off of {year} must name its service (Section E)."
        return books.conflict(cause, "Reverse those that name none, and send them again with a service.")
    return years.net_write_offs(books, account.scope, months, "Section E").reading("direct-assignment")


# Section F: the adjustments, and their reconciliation


def factor(account: Account, month: Month, terms: list[Figure]) -> Figure:
    """IDUA, ISUA or IPUA = increment ÷ Custs + (RA + O) ÷ Custs, each over the months that bill it."""
    return total(terms).rounded()


def increment(rider: NorthShoreUEA, account: Account, months: Span) -> Figure:
    """NWODUR − DUR, NWOSUR − SUR, or NWOPUR − PUR. A pool has those of its classes."""
    parts = []
    for klass in account.classes:
        own = Account.of(klass, account.service)
        if account.service == "delivery":
            parts.append(nwodur(rider, own, months) - dur(rider, klass, months))
        elif account.service == "supply":
            parts.append(nwosur(rider, own, months) - sur(rider, own, months))
        elif rider.has_por(klass, months):
            parts.append(nwopur(rider, own, months) - pur(rider, own, months))
    return total(parts).reading("pooling") if len(account.classes) > 1 else total(parts)


@formula("RA", "the true-up: expected less billed", "Sections F and I")
def ra(rider: NorthShoreUEA, account: Account, period: Span) -> Figure:
    return expected(rider, account, period) - billed(rider, account, period)


@formula("expected", "what the period is to collect", "Sections F and I")
def expected(rider: NorthShoreUEA, account: Account, period: Span) -> Figure:
    """June's adjustment times its Custs, the previous RA, and O with its interest."""
    return reconciliation.expected(rider.restatements, account, period, collectable(rider, account, period))


@once
def collectable(rider: NorthShoreUEA, account: Account, period: Span) -> Figure:
    amount = rider.accruals.standing(account, period)
    if amount is ZERO:
        return amount
    custs = rider.at_start_of(period).sheets.layers.units(account, period)
    if custs.value == 0:
        return amount
    figure = ((amount / custs).rounded() * custs).rounded()
    figure = figure.named("collectable", "the rounded factor times its units", "Section F", str(account), period)
    return figure.reading("rounded-expected")


@formula("billed", "what the period billed", "Sections F and I")
def billed(rider: NorthShoreUEA, account: Account, period: Span) -> Figure:
    return rider.books.total("billed", account.scope, period)
