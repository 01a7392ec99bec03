"""Months, amounts and accounts as the audit report writes them."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from ledger.money import plain
from ledger.months import Month
from ledger.periods import Span
from ledger.tariffs import Tariff
from projections.accounting.filed import Name
from projections.controls import Control
from projections.names import service_name, short_class_name

_KINDS = {
    "billed": "revenues billed under the rider",
    "write-off": "write-offs",
    "recovery": "recoveries of amounts written off",
    "net-write-off": "write-offs less recoveries",
    "expense": "charges to Account 904",
    "base-revenue": "base rate revenues",
    "baseline": "uncollectible amounts recovered in other rates",
    "cost": "administrative costs",
    "accrual": "deferred costs",
    "balance": "over- or under-recovered balances",
}
# Any other filed figure goes by the tariff's own symbol.
_FILED = {
    "increment": "the incremental uncollectible amount",
    "units": "the forecast of billing units",
    "amount": "the amount to be collected",
    "orders": "the Commission-ordered adjustment",
    "accruals": "the revenue variance",
    "revision": "the revised amount to be collected",
    "billed": "the revenue billed to date",
    "estimate": "the estimate of revenue not yet billed",
    "instalments": "the monthly part of ordered adjustments",
    "amortization": "the amortization period",
}


def day(when: date) -> str:
    return f"{when:%B} {when.day}, {when.year}"


def month(when: Month) -> str:
    return f"{when.first_day:%B %Y}"


def span(months: Span) -> str:
    return month(months.first) if months.length == 1 else f"{month(months.first)} to {month(months.last)}"


def listed(parts: Sequence[object]) -> str:
    """Such as "1, 3 and 4"."""
    texts = [str(part) for part in parts]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def months(some: Iterable[Month]) -> str:
    """With runs joined."""
    runs: list[Span] = []
    for each in sorted(some):
        if runs and each == runs[-1].last.plus(1):
            runs[-1] = Span(runs[-1].first, each)
        else:
            runs.append(Span(each, each))
    return listed([span(run) for run in runs])


def dollars(amount: Decimal) -> str:
    """With any places past the cents that a factor has."""
    places = max(2, len(plain(amount).partition(".")[2]))
    text = f"${abs(amount):,.{places}f}"
    return f"({text})" if amount < 0 else text


def customer(account: str) -> str:
    """A filing may be public, so it gives no whole account number."""
    return f"the account ending in {account[-4:]}"


def kind(name: str) -> str:
    """A plural, such as "write-offs"."""
    return _KINDS.get(name, f"{name.replace('-', ' ')} amounts")


def kind_of_service(tariff: Tariff, name: str, service: str) -> str:
    return f"{kind(name)} ({service_name(tariff, service)})" if service else kind(name)


def filed_figure(name: str) -> str:
    parsed = Name.parse(name)
    symbol, _, of = parsed.symbol.partition(":")
    words = _FILED.get(symbol, symbol)
    if parsed.window:
        return f"{words} for {span(parsed.window)}"
    if one_month := Span.parse(f"{of}..{of}"):
        return f"{words} for {span(one_month)}"
    return f"{words} for {of}" if of else words


def control(tariff: Tariff, found: Control) -> str:
    entry = found.entry
    scope = []
    if entry.klass:
        scope.append(short_class_name(tariff, entry.klass))
    if entry.rate:
        scope.append(f"Rate {entry.rate}")
    if entry.service:
        scope.append(service_name(tariff, entry.service))
    if entry.zone:
        scope.append(f"Rate Zone {entry.zone}")
    if entry.supplier:
        scope.append(entry.supplier)
    if entry.name == "balance":
        what = f"The balance at {day(found.months.last.last_day)}"
    else:
        what = f"{capital(kind(entry.name))} for {span(found.months)}"
    if scope:
        what += f" ({', '.join(scope)})"
    other = f"the control total ({entry.memo})" if entry.memo else "the control total"
    expected = dollars(entry.amount or Decimal(0))
    if found.found is None or found.difference is None:
        return f"{what}: {other} is {expected}, and the rider's records give no amount."
    if not found.difference:
        return f"{what}: the rider's records and {other} agree at {expected}."
    gap = dollars(abs(found.difference))
    return f"{what}: the rider's records have {dollars(found.found)} and {other} has {expected}, a difference of {gap}."


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
