"""The lines that close a schedule of what a period accrued: as now known, as filed, and the difference."""

from ledger.periods import Span
from projections.accounting.accruals import Accruals
from projections.engine.account import Account
from projections.engine.figure import Figure
from projections.filings.schedule import Across

NOT_IN_BOOKS = "The Company’s books do not hold all of that year, so the amount is as filed."


def against_filed(table: Across[Account], accruals: Accruals, period: Span, words: str, section: str = "") -> None:
    def correction(account: Account) -> Figure | None:
        return next(iter(accruals.restated(account, period)), None)

    table.line(words, lambda account: accruals.known(account, period), section, is_result=True)
    table.line("As filed in the information sheet", lambda account: accruals.filed(account, period))
    table.line("Correction since the sheet was filed", correction)


def accrual_notes(accruals: Accruals, accounts: list[Account], period: Span) -> list[str]:
    return [NOT_IN_BOOKS] if any(accruals.known(account, period).missing for account in accounts) else []
