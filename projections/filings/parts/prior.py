"""The tie of the reconciliation amount that a period takes in to the period that it came from."""

from collections.abc import Callable
from functools import partial

from ledger.periods import Span
from projections.accounting.true_ups import TrueUps
from projections.answers import reconciled
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.filings.forms import Filing, Petition, Sheet
from projections.filings.identity import agreeing, is_nothing
from projections.filings.parts.causes import causes
from projections.filings.parts.when_filed import WhenFiled, if_any_corrected, line_when_filed, true_up_when_filed
from projections.filings.schedule import Across, Schedule, known
from projections.filings.words import day_name, listed, month_name, span_name

_NOW, _AS_NOW = "as the books now stand", "That period’s reconciliation, as the books now give it"


def _ended(true_ups: TrueUps, period: Span) -> list[Span]:
    return [ended for ended in (period.shifted(-2), period.shifted(-1)) if true_ups.taker(ended) == period]


def _earlier(rider: Reconciled, period: Span, role: str, account: Account) -> Figure | None:
    """What the periods that `period` takes from expected, or billed."""
    parts = []
    for ended in _ended(rider.true_ups, period):
        for earlier in filter(account.continues, rider.periods.accounts(ended)):
            statement = rider.reconcile(earlier, ended)
            parts.append(statement.figures[getattr(statement.roles, role)])
    return known(total(parts)) if parts else None


def _as_now_known(filing: Filing, rider: Reconciled, period: Span, caption: str, own: list[Account]) -> Across[Account]:
    """A table that starts with the earlier period's reconciliation."""
    table, months = filing.across(caption, own), listed([span_name(p) for p in _ended(rider.true_ups, period)])
    expected, billed = partial(_earlier, rider, period, "expected"), partial(_earlier, rider, period, "billed")

    def true_up(account: Account) -> Figure | None:
        stated, to_collect, collected = rider.true_ups.known(account, period), expected(account), billed(account)
        return stated and agreeing(to_collect - collected if to_collect and collected else None, stated)

    # A sheet's books, or an earlier sheet's, may be older than that period's petition.
    day = f"from the records dated through {day_name(rider.books.as_of)}"
    when, source = (day, f"Worked out {day}") if isinstance(filing, Sheet) else (_NOW, _AS_NOW)
    table.line(f"Amount to be collected, {months}", expected, source, worked="workpapers")
    table.line(f"Actual revenues, {months}", billed, "Billing records", worked="workpapers")
    table.line(f"Under-recovery or (over-recovery), {when}", true_up, is_result=True)
    return table


def _difference(
    first: Callable[[Account], Figure | None], second: Callable[[Account], Figure | None], account: Account
) -> Figure | None:
    one, other = first(account), second(account)
    return one - other if one and other else None


def estimates_missed(petition: Petition, period: Span, account: Account) -> Figure | None:
    """Estimated less actual revenues, within the filed amount that `period` takes."""
    true_ups = petition.rider.true_ups
    with_misses, alone = true_ups.as_filed(account, period), true_ups.filed(account, period)
    return petition.keys.change(with_misses, alone) if with_misses and alone else None


def last_petition(petition: Petition) -> list[Schedule]:
    rider, period, title = petition.rider, petition.period, "Tie to the prior reconciliation"
    true_ups: TrueUps = rider.true_ups
    if all(is_nothing(true_ups.carried(account, period)) for account in petition.accounts):
        return [Schedule(title, notes=["No amount is carried into this period from an earlier reconciliation."])]
    ended = [own.last for own in _ended(true_ups, period)]
    submitted = [fact for fact in petition.books.facts("submitted") if fact.name == "petition" and fact.month in ended]

    def now(account: Account) -> Figure | None:
        return true_ups.known(account, period)

    def filed(account: Account) -> Figure | None:
        return true_ups.filed(account, period)

    def as_filed(account: Account) -> Figure | None:
        return true_ups.as_filed(account, period)

    missed = partial(estimates_missed, petition, period)

    def carried(account: Account) -> Figure:
        with_misses, alone, miss = as_filed(account), filed(account), missed(account)
        worked = alone + miss if with_misses and alone and miss and miss.value else None
        return agreeing(worked, true_ups.carried(account, period))

    def corrected(accounts: list[Account]) -> dict[Account, WhenFiled | None]:
        corrections = {account: true_ups.changed_since_filing(account, period) for account in accounts}
        return if_any_corrected(corrections, lambda account: true_up_when_filed(petition, account, period))

    tables = []
    for caption, accounts in petition.groups():
        table = _as_now_known(petition, rider, period, caption, accounts)
        if submitted:
            then = reconciled(petition.books.on(submitted[-1].date)).true_ups
            stated = {account: known(then.known(account, period)) for account in accounts}
            if any(
                figure and (own := now(account)) and own.value != figure.value for account, figure in stated.items()
            ):
                table.line("The same, as the books stood on the day of that petition", stated.get, worked="workpapers")
                table.line("Booked since that petition", partial(_difference, now, stated.get))
        table.line("As filed in the information sheet", filed)
        table.line("Revenues estimated in that sheet, less actual", missed, unless_zero=True)
        table.line("Carried into this reconciliation", carried, is_result=True)
        table.line("Correction since the sheet was filed", partial(_difference, now, as_filed))
        line_when_filed(table, corrected(accounts))
        tables.append(table.table)
    why = causes(petition, corrected(petition.accounts))
    notes = [
        f"The petition for the period ended {month_name(fact.month)} was submitted on {day_name(fact.date)}"
        + (f", in Docket {fact.docket}." if fact.docket else ".")
        for fact in submitted
    ]
    return [Schedule(title, [*tables, *why.tables], [*notes, *why.notes])]


def prior_on_sheet(sheet: Sheet) -> list[Schedule]:
    """Nothing where the sheet bills no reconciliation amount, or stands in the petition that works it out."""
    true_ups: TrueUps = sheet.rider.true_ups
    start = true_ups.carry.first_month(sheet.period)
    if sheet.in_petition or sheet.month < start:
        return []
    month = sheet.month if sheet.revise else start
    rider = sheet.rider if month == sheet.month else reconciled(sheet.books.before(start))
    held = {account: rider.true_ups.on_sheet(account, month).figure for account in sheet.accounts}
    if all(figure.missing or is_nothing(figure) for figure in held.values()):
        return []

    def now(account: Account) -> Figure | None:
        return known(rider.true_ups.known(account, sheet.period))

    tables = []
    for caption, accounts in sheet.groups():
        table = _as_now_known(sheet, rider, sheet.period, caption, accounts)
        is_filed = all(rider.true_ups.filed(account, sheet.period) for account in accounts)
        words = "as first filed" if is_filed else "with any revenues not yet booked estimated"
        table.line(f"In this sheet, {words}", held.get, is_result=True)
        words = "Difference, from estimates or from later changes in those records"
        table.line(words, partial(_difference, now, held.get), unless_zero=True)
        tables.append(table.table)
    return [Schedule("Prior reconciliation", tables)]
