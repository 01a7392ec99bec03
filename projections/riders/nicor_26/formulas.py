"""Rider 26's formulas, in the order of its sections."""

from __future__ import annotations

from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting import reconciliation, years
from projections.accounting.billing import Basis
from projections.accounting.increments import reporting_year
from projections.accounting.years import DELIVERY, SUPPLY
from projections.engine.account import Account
from projections.engine.books import ALL, Books
from projections.engine.figure import ZERO, Figure, missing, total
from projections.engine.formula import formula
from projections.engine.needs import Need
from projections.engine.totals import ALWAYS, Days

if TYPE_CHECKING:
    from projections.riders.nicor_26.rider import Nicor26

PER_CUSTOMER = Basis("$/customer", "customer-months", per_bill=True)
PERCENT_OF_SUPPLY_COST = Basis("%", "$", 100, "supply-cost")


class YearPart(NamedTuple):
    """A reporting year or, where it has new base rates, its part under the old ones (A) or the new (B)."""

    months: Span
    name: str = ""
    days: Days = ALWAYS
    both: tuple[Days, ...] = ()

    @property
    def of(self) -> str:
        return f"part {self.name}" if self.name else ""

    @property
    def first_day(self) -> date:
        return years.first_day(self.days, self.months)


# Section A: the factors


def basis(books: Books, account: Account, month: Month) -> Basis:
    """RC × M, and likewise NRC, RSC and NRSC. But Sheet 79 makes the ISUF a percentage of gas supply cost."""
    if account.service == "supply" and books.setting("isuf-basis", month.first_day) == "percent":
        return PERCENT_OF_SUPPLY_COST
    return PER_CUSTOMER


def factor(books: Books, account: Account, month: Month, terms: list[Figure]) -> Figure:
    """IDUF or ISUF = (increment + Oc) ÷ (RC × M), and from September + (Rc + Oc) ÷ (C × M). Each term is rounded."""
    if books.setting("under-a-cent", month.first_day) == "zero" and basis(books, account, month) == PER_CUSTOMER:
        computed = total(terms)
        if computed.value and abs(computed.value) < Fraction(1, 100):
            return (computed * 0).reading("under-a-cent")
    return total(term.rounded() for term in terms)


def increment(rider: Nicor26, account: Account, months: Span) -> Figure:
    """(DSUC − BDUE) × BDRA for delivery, (SSUC − SUE) × BDRA for supply, and BDNRA in BDRA's place for the others."""
    changes = rider.books.changes("bdue", months)
    if len(changes) > 1:
        cause = f"bdue changes on {' and '.join(map(str, changes))}, and Trueup works out only one change in a year."
        remedy = (
            "If one is a mistake, reverse it. Section F gives no method for two: record your own increment as filed."
        )
        return rider.books.conflict(cause, remedy)
    share = residential_share if account.klass == rider.residential else nonresidential_share
    figure = total(share(rider, account.service, part) for part in year_parts(months, changes))
    return figure.reading("isuf-basis") if account.service == "supply" else figure


@formula("BDRA share", "the residential share", "Section A")
def residential_share(rider: Nicor26, service: str, part: YearPart) -> Figure:
    return (above_rates(rider, service, part) * bdra(rider, part)).rounded()


@formula("BDNRA share", "the nonresidential share", "Section A")
def nonresidential_share(rider: Nicor26, service: str, part: YearPart) -> Figure:
    """BDNRA is 1 − BDRA. It takes the remainder, so that the two shares add up to the cent."""
    return above_rates(rider, service, part) - residential_share(rider, service, part)


def above_rates(rider: Nicor26, service: str, part: YearPart) -> Figure:
    return delivery_total(rider, part) if service == "delivery" else supply_total(rider, part)


@formula("delivery total", "DSUC less BDUE", "Section A")
def delivery_total(rider: Nicor26, part: YearPart) -> Figure:
    return dsuc(rider, part) - bdue(rider, part)


@formula("DSUC", "delivery's net write-offs", "Section A")
def dsuc(rider: Nicor26, part: YearPart) -> Figure:
    return (net_write_offs(rider, part) * delivery_ratio(rider, part)).rounded()


@formula("ratio", "delivery's share of revenue", "Section A", "ratio")
def delivery_ratio(rider: Nicor26, part: YearPart) -> Figure:
    what = " ".join(filter(None, [f"revenue in {part.months.first.year}", part.of]))
    return years.ratio(rider.books, revenue(rider, "delivery", part), total_revenue(rider, part), what)


@formula("total revenue", "delivery and supply revenue", "Section A")
def total_revenue(rider: Nicor26, part: YearPart) -> Figure:
    return revenue(rider, "delivery", part) + revenue(rider, "supply", part)


def revenue(rider: Nicor26, service: str, part: YearPart) -> Figure:
    scope = DELIVERY if service == "delivery" else SUPPLY
    if part.name:
        return years.divided(rider.books, "revenue", scope, part.months, part.both, part.days)
    return years.required(rider.books, "revenue", scope, part.months)


def bdue(rider: Nicor26, part: YearPart) -> Figure:
    if part.name == "A":
        return bdue_under_old_rates(rider, part)
    if part.name == "B":
        return bdue_under_new_rates(rider, part)
    return years.to_date(rider.books.parameter("bdue", part.first_day), part.months)


def bdra(rider: Nicor26, part: YearPart) -> Figure:
    return rider.books.parameter("bdra", part.first_day)


@formula("supply total", "SSUC less SUE", "Section A")
def supply_total(rider: Nicor26, part: YearPart) -> Figure:
    return ssuc(rider, part) - sue(rider, part)


@formula("SSUC", "supply's net write-offs", "Section A")
def ssuc(rider: Nicor26, part: YearPart) -> Figure:
    return net_write_offs(rider, part) - dsuc(rider, part)


@formula("SUE", "bad debt in gas supply charges", "Section A")
def sue(rider: Nicor26, part: YearPart) -> Figure:
    books, months = rider.books, part.months
    bdras = {books.setting("bdra", years.first_day(days, months)) for days in part.both}
    # Which part has the SUE matters only if their BDRAs differ.
    if len(bdras) > 1 or (part.name and not books.any_in(["baseline"], SUPPLY, months)):
        return years.divided(books, "baseline", SUPPLY, months, part.both, part.days)
    return years.required(books, "baseline", SUPPLY, months, part.days)


# Section B: a year's increment may be handed out as grants


def increment_in_factor(rider: Nicor26, account: Account, period: Span) -> Figure:
    books, year = rider.books, str(reporting_year(period).first.year)
    if any(given.value == year and given.since <= books.sees for given in books.parameters.history("grants-for-year")):
        return ZERO.named("in grants", "the increment is handed out as grants", "Section B").reading("grants")
    return rider.accruals.standing(account, period)


# Section C: the annual reconciliation


@formula("Rc", "the true-up: expected less billed", "Section C")
def rc(rider: Nicor26, account: Account, period: Span) -> Figure:
    return ant_rev(rider, account, period) - act_rev(rider, account, period)


@formula("AntRev", "what the period is to collect", "Section C")
def ant_rev(rider: Nicor26, account: Account, period: Span) -> Figure:
    """The increment, the previous Rc, and Oc with its interest (Section D)."""
    return reconciliation.expected(rider.restatements, account, period, rider.accruals.standing(account, period))


@formula("ActRev", "what the period billed", "Section C")
def act_rev(rider: Nicor26, account: Account, period: Span) -> Figure:
    billed = rider.books.total("billed", account.scope, period)
    if not rider.books.any_in(["grant"], account.scope, period):
        return billed
    return (billed - rider.books.total("grant", account.scope, period)).reading("grants")


# Section F: a year with new base rates


def year_parts(months: Span, changes: list[date]) -> list[YearPart]:
    if not changes:
        return [YearPart(months)]
    old, new = years.parts_of(changes)
    return [YearPart(months, "A", old, (old, new)), YearPart(months, "B", new, (old, new))]


def net_write_offs(rider: Nicor26, part: YearPart) -> Figure:
    if part.name == "A":
        return write_offs_under_old_rates(rider, part)
    if part.name == "B":
        return write_offs_under_new_rates(rider, part)
    return years.net_write_offs(rider.books, ALL, part.months, "Section A")


@formula("write-offs A", "net write-offs under the old rates", "Section F")
def write_offs_under_old_rates(rider: Nicor26, part: YearPart) -> Figure:
    year = years.net_write_offs(rider.books, ALL, part.months, "Section A")
    return (year * share_of_revenue(rider, part)).rounded().reading("split-year")


@formula("write-offs B", "net write-offs under the new rates", "Section F")
def write_offs_under_new_rates(rider: Nicor26, part: YearPart) -> Figure:
    old, _ = year_parts(part.months, [part.days.first])
    return years.net_write_offs(rider.books, ALL, part.months, "Section A") - write_offs_under_old_rates(rider, old)


@formula("share A", "part A's share of revenue", "Section F", "ratio")
def share_of_revenue(rider: Nicor26, part: YearPart) -> Figure:
    year = total(total_revenue(rider, own) for own in year_parts(part.months, [part.both[-1].first]))
    return years.ratio(rider.books, total_revenue(rider, part), year, f"revenue in {part.months.first.year}")


@formula("BDUE A", "bad debt in the old customer charges", "Section F")
def bdue_under_old_rates(rider: Nicor26, part: YearPart) -> Figure:
    books = rider.books
    return total(
        books.parameter("per-bill-allowance", part.first_day, klass) * bills(rider, klass, part)
        for klass in books.tariff.classes
    ).rounded()


def bills(rider: Nicor26, klass: str, part: YearPart) -> Figure:
    """Monthly equivalent bills: the quantity of a class's delivery revenue, in each month that has any revenue."""
    books, scope = rider.books, Account.of(klass, "delivery").scope
    own = books.by_month("revenue", scope, part.days)
    counted = {month for month, sums in own.items() if sums.unquantified < sums.entries}
    months = [month for month in part.months.months if month in books.by_month("revenue", DELIVERY, part.days)]
    if years.is_vouched_for(books, part.months) and counted.intersection(months):
        months = [month for month in months if month in own]
    if gaps := [month for month in months if month not in counted]:
        words = "the number of monthly equivalent bills issued"
        rows = (years.blank_of(books, "revenue", scope, month, part.days, "quantity", words) for month in gaps)
        blanks = (row._replace(amount="0", source="the billing system's count of customer charges") for row in rows)
        what = f"{books.rider} {klass} bills, as the quantity of delivery revenue before {part.both[-1].first}"
        return missing(Need(what, tuple(blanks), tuple(gaps), "Give amount 0 if the revenue is recorded already."))
    return books.total("revenue", scope, part.months, "quantity", part.days)


def bdue_under_new_rates(rider: Nicor26, part: YearPart) -> Figure:
    last = part.months.last.last_day
    allowance = rider.books.parameter("bdue-part-year", last)
    if part.months.length == 12:
        return allowance
    so_far, in_all = (last - part.first_day).days + 1, (date(last.year, 12, 31) - part.first_day).days + 1
    return (allowance * so_far / in_all).rounded()
