"""Late changes to filed amounts, and what becomes of them."""

from projections.accounting.restatements import Restatements
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Petition
from projections.filings.identity import agreeing
from projections.filings.parts.filed_sheet import against_title
from projections.filings.schedule import Schedule

_TITLE = "Corrections to filed amounts"
_EARLIER = "Brought forward from earlier periods"
_NONE = "No amount that was filed for billing in this or an earlier period awaits correction."


def _parts(petition: Petition, account: Account) -> dict[str, Figure]:
    restatements: Restatements = petition.rider.restatements
    true_ups, period = restatements.true_ups, petition.period
    ordered = [order.principal for order in true_ups.orders.starting(account, period) if order.restated]
    parts = {
        "Correction to the amount accrued for this period": total(restatements.accruals.restated(account, period)),
        "Correction to the prior reconciliation": true_ups.changed_since_filing(account, period) or ZERO,
        "Ordered to be billed in this period": -total(ordered) if ordered else ZERO,
    }
    arising = total(restatements.arising(account, period))
    parts["Other corrections for this period"] = petition.keys.change(arising, total(parts.values()))
    return {_EARLIER: petition.keys.change(_whole(petition, account), arising), **parts}


def _whole(petition: Petition, account: Account) -> Figure:
    restatements: Restatements = petition.rider.restatements
    if restatements.go_to_true_up(petition.period):
        return restatements.taken(account, petition.period)
    return total(restatements.left(account, petition.period))


def corrections(petition: Petition) -> list[Schedule]:
    parts = {account: _parts(petition, account) for account in petition.accounts}
    elsewhere = []
    if petition.changes_since_filing:
        title = against_title(petition.rider.true_ups.first_billed(petition.period))
        elsewhere.append(f"This period’s own result is billed later. Its correction is in the schedule “{title}.”")
    if not any(figure.value for own in parts.values() for figure in own.values()):
        return [Schedule(_TITLE, notes=[_NONE, *elsewhere])]
    is_taken = petition.rider.restatements.go_to_true_up(petition.period)
    tables = []
    for caption, accounts in petition.groups():
        table = petition.across(caption, accounts)
        shown = [words for words in parts[accounts[0]] if any(parts[account][words].value for account in accounts)]
        for words in shown:
            cells = {account: parts[account][words] for account in accounts}
            table.line(words, cells.get, worked="workpapers" if words == _EARLIER else "brought")
        wholes = {a: agreeing(total(parts[a][words] for words in shown), _whole(petition, a)) for a in accounts}
        if shown:
            table.line(
                "Taken into this reconciliation" if is_taken else "Left for a later period", wholes.get, is_result=True
            )
        tables.append(table.table)
    note = "The factors were set on the amounts as filed. A correction is the amount as now known, less that filed."
    return [Schedule(_TITLE, tables, [note, *elsewhere])]
