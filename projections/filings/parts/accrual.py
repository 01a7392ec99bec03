"""The lines that close a schedule of what a period accrued: as now known, as filed, and the difference."""

from collections.abc import Iterable

from ledger.periods import Span
from projections.accounting.accruals import Accruals
from projections.engine.account import Account
from projections.engine.figure import Figure
from projections.filings.forms import Filing
from projections.filings.parts.causes import causes
from projections.filings.parts.when_filed import WhenFiled, accrual_when_filed, if_any_corrected, line_when_filed
from projections.filings.schedule import Across, Schedule, Table

NOT_IN_BOOKS = "The Company’s books do not hold all that this amount rests on, so it is as filed."


def _accruals(filing: Filing) -> Accruals:
    accruals: Accruals = filing.rider.restatements.accruals
    return accruals


def _correction(filing: Filing, period: Span, account: Account) -> Figure | None:
    return next(iter(_accruals(filing).restated(account, period)), None)


def _corrected(filing: Filing, period: Span, accounts: list[Account]) -> dict[Account, WhenFiled | None]:
    corrections = {account: _correction(filing, period, account) for account in accounts}
    return if_any_corrected(corrections, lambda account: accrual_when_filed(filing, account, period))


def against_filed(table: Across[Account], filing: Filing, period: Span, words: str, section: str = "") -> None:
    accruals = _accruals(filing)
    table.line(words, lambda account: accruals.known(account, period), section, is_result=True)
    table.line("As filed in the information sheet", lambda account: accruals.filed(account, period))
    table.line("Correction since the sheet was filed", lambda account: _correction(filing, period, account))
    line_when_filed(table, _corrected(filing, period, table.subjects))


def accrual_schedule(
    filing: Filing, period: Span, title: str, tables: list[Table], notes: Iterable[str] = ()
) -> Schedule:
    """Tables that end with `against_filed`, and after them the cause of any correction."""
    why = causes(filing, _corrected(filing, period, filing.accounts))
    is_lacking = any(_accruals(filing).known(account, period).missing for account in filing.accounts)
    return Schedule(title, [*tables, *why.tables], [*([NOT_IN_BOOKS] if is_lacking else []), *notes, *why.notes])
