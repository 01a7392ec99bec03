"""The lines that close a schedule of what a period accrued: as now known, as filed, and the difference."""

from collections.abc import Iterable

from projections.accounting.accruals import Accruals
from projections.engine.account import Account
from projections.engine.figure import Figure
from projections.filings.forms import Petition, Sheet
from projections.filings.parts.when_filed import Change, WhenFiled, changes, line_when_filed, not_reproduced, when_filed
from projections.filings.schedule import Across, Schedule, Table

NOT_IN_BOOKS = "The Company’s books do not hold all that this amount rests on, so it is as filed."


def _accruals(filing: Petition | Sheet) -> Accruals:
    accruals: Accruals = filing.rider.restatements.accruals
    return accruals


def _correction(filing: Petition | Sheet, account: Account) -> Figure | None:
    return next(iter(_accruals(filing).restated(account, filing.period)), None)


def _corrected(filing: Petition | Sheet, accounts: list[Account]) -> dict[Account, WhenFiled | None]:
    """Nothing unless one of them is corrected. Then all, so that a line adds up across."""

    def then(account: Account) -> WhenFiled | None:
        filed = _accruals(filing).filed(account, filing.period)
        return when_filed(filing, filed, lambda rider, _: rider.restatements.accruals.known(account, filing.period))

    corrections = {account: own for account in accounts if (own := _correction(filing, account))}
    return {account: then(account) for account in corrections} if any(own.value for own in corrections.values()) else {}


def against_filed(table: Across[Account], filing: Petition | Sheet, words: str, section: str = "") -> None:
    accruals, period = _accruals(filing), filing.period
    table.line(words, lambda account: accruals.known(account, period), section, is_result=True)
    table.line("As filed in the information sheet", lambda account: accruals.filed(account, period))
    table.line("Correction since the sheet was filed", lambda account: _correction(filing, account))
    line_when_filed(table, _corrected(filing, table.subjects))


def accrual_schedule(filing: Petition | Sheet, title: str, tables: list[Table], notes: Iterable[str] = ()) -> Schedule:
    """Tables that end with `against_filed`, and after them the cause of any correction."""
    now = {account: _accruals(filing).known(account, filing.period) for account in filing.accounts}
    corrected = _corrected(filing, filing.accounts)
    causes = changes(filing, (Change(then, now[account]) for account, then in corrected.items() if then))
    lacking = [NOT_IN_BOOKS] if any(figure.missing for figure in now.values()) else []
    return Schedule(title, [*tables, *causes], [*lacking, *notes, *not_reproduced(filing, corrected)])
