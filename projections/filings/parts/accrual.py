"""The lines that close a schedule of what a period accrued: as now known, as filed, and the difference."""

from collections.abc import Mapping

from ledger.errors import Refused
from ledger.periods import Span
from projections.accounting.accruals import Accruals
from projections.answers import reconciled
from projections.declaration import Reconciled
from projections.engine.account import Account
from projections.engine.figure import Figure
from projections.filings.schedule import Across

NOT_IN_BOOKS = "The Company’s books do not hold all of that year, so the amount is as filed."


def when_filed(rider: Reconciled, period: Span) -> Accruals:
    """The accruals as the period's first sheet saw them."""
    then = reconciled(rider.books.before(rider.periods.billing_months(period).first))
    return then.restatements.accruals


def _giving_the_filed(then: Accruals, filed: Mapping[Account, Figure | None], period: Span) -> dict[Account, Figure]:
    """Nothing if the earlier books give other amounts, as when a correction is dated before the sheet."""
    try:
        earlier = {account: then.known(account, period) for account in filed}
    except Refused:
        return {}
    return earlier if all(own and own.value == earlier[account].value for account, own in filed.items()) else {}


def against_filed(
    table: Across[Account],
    accruals: Accruals,
    period: Span,
    words: str,
    section: str = "",
    then: Accruals | None = None,
) -> None:
    def correction(account: Account) -> Figure | None:
        return next(iter(accruals.restated(account, period)), None)

    table.line(words, lambda account: accruals.known(account, period), section, is_result=True)
    table.line("As filed in the information sheet", lambda account: accruals.filed(account, period))
    table.line("Correction since the sheet was filed", correction)
    if then and any(own.value for own in map(correction, table.subjects) if own):
        earlier = _giving_the_filed(then, {own: accruals.filed(own, period) for own in table.subjects}, period)
        table.line("The amount filed, worked out from the books of that time", earlier.get, worked="workpapers")


def accrual_notes(accruals: Accruals, accounts: list[Account], period: Span) -> list[str]:
    return [NOT_IN_BOOKS] if any(accruals.known(account, period).missing for account in accounts) else []
