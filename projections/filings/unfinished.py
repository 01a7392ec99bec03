"""What keeps a petition a draft, though all its figures can be worked out."""

from collections import defaultdict

from ledger.entry import Entry
from ledger.months import Month, spans
from ledger.periods import Span
from projections.audit.prices import filed_factor
from projections.declaration import Reconciled
from projections.engine.account import Account


def unfinished(rider: Reconciled, period: Span) -> list[str]:
    return [*stopped_billing(rider, period), *unfiled_changes(rider, period)]


def stopped_billing(rider: Reconciled, period: Span) -> list[str]:
    """Billing that is not in yet would be stated as an under-recovery, and collected again."""
    return [
        f"{account}: nothing is billed for {spans(months)}, which had a factor. Append that billing or, if there "
        "really was none, a row with amount 0."
        for account in rider.periods.accounts(period)
        if (months := rider.true_ups.billing.stopped(account, period))
    ]


def unfiled_changes(rider: Reconciled, period: Span) -> list[str]:
    """Where the books change a factor, as for an order, but the last sheet filed has the old one."""
    found = []
    for account in rider.periods.accounts(period):
        changes: dict[tuple[str, str], list[Month]] = defaultdict(list)
        for month in rider.periods.billing_months(period).months:
            filed = filed_factor(rider, _bill_of(account, month), month)
            if filed is None or filed.sheet == month or month.first_day > rider.books.as_of:
                continue
            worked_out = rider.true_ups.billing.price(account, month).factor
            if not worked_out.missing and worked_out.value != filed.factor.value:
                changes[worked_out.text, filed.factor.text].append(month)
        for (worked_out_text, filed_text), months in changes.items():
            found.append(
                f"{account}: the books give a factor of {worked_out_text} for {spans(months)}, but the last sheet "
                f"filed has {filed_text}. File the sheet for {months[0]} or, if the factor stayed, record it as filed "
                "for that month."
            )
    return found


def _bill_of(account: Account, month: Month) -> Entry:
    klass, rate = account.classes[0], next(iter(account.rates), "")
    return Entry("billed", month.first_day, month, klass=klass, rate=rate, service=account.service, zone=account.zone)
