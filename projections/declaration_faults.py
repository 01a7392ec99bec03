"""The mistakes in a declaration that would otherwise show as a wrong journal, or as a traceback much later."""

from collections.abc import Iterator

from ledger.errors import suggest
from ledger.kinds import KINDS
from projections.declaration import Declaration
from projections.engine.account import Account
from projections.journal import CHART


def faults(rider: Declaration) -> Iterator[str]:
    yield from _of_kinds(rider)
    yield from _of_services(rider)
    for role in _roles(rider):
        if role not in CHART:
            yield f"The journal has no role {role!r}. {suggest(role, CHART)}"


def _of_kinds(rider: Declaration) -> Iterator[str]:
    journal, taken = rider.journal, rider.inputs.kinds
    # Billing and facts move the balance, and are posted with it.
    posted_somehow = {"billed", *journal.direct, *journal.not_posted}
    for kind in taken:
        if kind not in KINDS:
            yield f"There is no kind {kind!r}. {suggest(kind, KINDS)}"
        elif not KINDS[kind].is_fact and kind not in posted_somehow:
            yield f"It takes {kind} entries, but its journal has them neither in direct nor in not_posted."
    for kind in (*journal.direct, *journal.not_posted):
        if kind not in taken:
            yield f"Its journal names {kind} entries, which are not among its inputs."
    if "billed" in journal.direct:
        yield "Its journal has billed entries in direct, so they would be posted twice."


def _of_services(rider: Declaration) -> Iterator[str]:
    for service in rider.inputs.services:
        if service not in rider.payers:
            yield f"Its payers do not say who is billed for {service}."
        if rider.filings and service not in rider.inputs.filed:
            yield f"Its inputs do not say which figures are filed for {service}."


def _roles(rider: Declaration) -> list[str]:
    journal = rider.journal
    roles = [journal.accrues_against(Account.of("", service)) for service in rider.inputs.services]
    for debit, credit in journal.direct.values():
        roles += [debit, credit]
    for transfer in journal.transfers:
        roles += [transfer.debit, transfer.credit]
    return list(dict.fromkeys(roles))
