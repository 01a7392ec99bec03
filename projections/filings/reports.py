"""The tariffs' other reports, as figures."""

from fractions import Fraction

from ledger.errors import Refused
from ledger.periods import Span
from projections.answers import EVERY, Answer, complete
from projections.engine.account import Account, Statement
from projections.engine.derivation import label_of
from projections.engine.figure import Figure, Label, total, walk
from projections.riders.nicor_38 import Nicor38
from projections.riders.receivables.nicor_17 import Nicor17
from projections.riders.reconciled import Reconciled
from projections.riders.uncollectible.ameren_eua import AmerenEUA
from projections.riders.uncollectible.yearly import effective_period


def _program(rider: Nicor17, months: Span) -> list[Statement]:
    books, statements = rider.books, []
    elections = books.elections()
    for klass in rider.classes():
        account = Account.of(klass, "por")
        names = sorted(
            {
                e.supplier
                for e in elections.enrolments
                if e.klass == klass and e.start <= months.last.last_day and e.last_purchase >= months.first.first_day
            }
        )
        label = Label(
            "suppliers", "suppliers taking part", "number", f"Section I(a): {', '.join(names) or 'none'}", klass, months
        )
        costs = books.total("cost", account.scope, rider.cost_months(months))
        common = rider.common_cost(klass, months)
        items = {
            "AOC": (costs, "the class's own administrative cost", "b"),
            "common AOC": (common, "the class's share of the cost common to both", "b"),
            "CRC": (rider.crc(Account.of(klass, "capital"), months), "capital recovery cost", "b"),
            "DREC": (rider.discounted(klass, months), "discounted receivables bought", "c"),
            "write-offs": (books.total("write-off", account.scope, months), "purchased receivables written off", "d"),
            "revenues": (books.total("billed", account.scope, months), "revenue from the PORA", "e"),
        }
        figures = {
            n: f.named(n, meaning, f"Section I({item})", klass, months) for n, (f, meaning, item) in items.items()
        }
        statements.append(Statement(account, {"suppliers": Figure(Fraction(len(names)), "input", (), label)} | figures))
    return statements


def _rate_of_return(rider: Nicor38, year: Span) -> list[Statement]:
    account = Account.of(next(iter(rider.books.tariff.classes)), "delivery")
    income, base, tax = (
        rider.books.parameter(n, year.last.last_day) for n in ("operating-income", "rate-base", "tax-rate")
    )
    if base.value == 0:
        raise Refused("missing-input", f"The rate-base of {year.first.year} is zero. Record the right one.")

    def named(figure: Figure, symbol: str, meaning: str, unit: str = "$") -> Figure:
        return figure.named(symbol, meaning, "Section C", "", year, unit)

    accrued = named(
        total(rider.month_accrual(account, m) for m in year.months if m >= rider.start()),
        "accruals",
        "the year's VBA accruals",
    )
    effect = named((accrued * (1 - tax)).rounded(), "effect", "the rider's effect on income, after tax").reading(
        "vba-return"
    )
    figures = {
        "operating-income": income,
        "rate-base": base,
        "effect": effect,
        "return-with": named(
            (income * 100 / base).rounded(), "return-with", "the rate of return with the rider, in %", "%"
        ),
        "return-without": named(
            ((income - effect) * 100 / base).rounded(), "return-without", "the rate of return without it, in %", "%"
        ),
    }
    return [Statement(account, figures)]


def _uncollectibles(rider: AmerenEUA, year: Span) -> list[Statement]:
    period, statements = effective_period(year.first.year), []
    for account in rider.started(period):
        known, accrued = rider.known_accrual(account, period), rider.accrual(account, period)
        parts = {label_of(f).symbol: f for f in walk([known]) if f.label}
        actual, in_rates = (parts[n] for n in (("F904D", "DUR") if account.service == "delivery" else ("F904S", "SUR")))
        left = actual - in_rates - accrued
        left = left.named("difference", "actual less both", "Annual Reconciliation", str(account), year)
        figures = {"actual": actual, "in-rates": in_rates, "increment": accrued, "difference": left}
        statements.append(Statement(account, figures | ({"known": known} if known.missing else {})))
    return statements


def report(rider: Reconciled, months: Span) -> Answer:
    """The report that the rider's tariff asks for, for a calendar year or, in Rider 17, any months."""
    if isinstance(rider, Nicor17):
        title, statements = "Report on the purchase of receivables", _program(rider, months)
    elif isinstance(rider, Nicor38):
        title, statements = "Rate of return with and without the rider", _rate_of_return(rider, months)
    elif isinstance(rider, AmerenEUA):
        title, statements = (
            "Amounts in rates and under the rider, against actual uncollectibles",
            _uncollectibles(rider, months),
        )
    else:
        raise Refused(
            "no-report", f"The tariff of {rider.books.rider} asks for no report beside its petition and audit."
        )
    return complete(f"{title}, {months}", rider, statements, EVERY)
