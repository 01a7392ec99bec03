"""The first schedule: what was to be collected, what was, and the difference."""

from collections import defaultdict

from ledger.money import dollars as from_cents
from ledger.months import Month
from projections.adjustments import prior_period_totals
from projections.declaration import declared
from projections.engine.account import Account
from projections.engine.derivation import label_of
from projections.engine.figure import Figure, total
from projections.filings.forms import Petition
from projections.filings.identity import agreeing
from projections.filings.schedule import Across, Schedule, Table
from projections.filings.words import listed, month_name, span_name

_LINES = {
    "carried": "Prior reconciliation amount",
    "orders": "Commission-ordered adjustments, with any interest",
    "restatements": "Corrections to filed amounts",
}


def reconciliation(petition: Petition, *, adding_up: bool = False) -> list[Schedule]:
    """`adding_up` shows the expected amount as the sum of the lines above it, where it is a filed one."""
    groups = petition.groups()
    tables = [_table(petition, caption, accounts, adding_up) for caption, accounts in groups]
    payers = list(dict.fromkeys(declared(petition.books.tariff).payers.values()))
    if len(groups) > 1 and len(payers) == 1:
        tables.append(_all_accounts(petition))
    sign = f"A positive amount is owed to the Company by {' or '.join(payers)}. One in parentheses is owed to them."
    notes = [sign, *petition.still_to_end, *_booked_late(petition), *petition.unused_factors(petition.period)]
    return [Schedule(f"Reconciliation, {span_name(petition.period)}", tables, notes)]


def line_words(petition: Petition, account: Account, name: str) -> str:
    roles, figure = petition.statements[account].roles, petition.figures[account][name]
    usual = {**_LINES, roles.expected: "Amount to be collected", roles.billed: "Actual revenues"}
    usual[roles.owed] = "Under-recovery or (over-recovery)"
    return {**usual, **petition.forms.wording.lines(petition.period)}.get(name, petition.glossary.term(figure))


def parts_of_expected(petition: Petition, accounts: list[Account]) -> dict[str, str]:
    """The words of each line that comes before the expected amount, by its figure's name."""
    found = {}
    for account in accounts:
        names = list(petition.figures[account])
        for name in names[: names.index(petition.statements[account].roles.expected)]:
            found[name] = line_words(petition, account, name)
    return {name: words for name, words in found.items() if words}


def _table(petition: Petition, caption: str, accounts: list[Account], adding_up: bool) -> Table:
    table, parts = petition.across(caption, accounts), parts_of_expected(petition, accounts)
    for name, words in parts.items():
        table.line(words, petition.named(name), worked="brought")

    def expected(account: Account) -> Figure:
        if not adding_up:
            return petition.expected(account)
        figures = petition.figures[account]
        return agreeing(total(figures[name] for name in parts if name in figures), petition.expected(account))

    first = accounts[0]
    roles, section = petition.statements[first].roles, label_of(petition.true_up(first)).section
    table.line(line_words(petition, first, roles.expected), expected, is_result=True)
    table.line(line_words(petition, first, roles.billed), petition.billed, worked="brought")
    table.line(line_words(petition, first, roles.owed), petition.true_up, section, is_result=True)
    return table.table


def _all_accounts(petition: Petition) -> Table:
    accounts = [account for _, own in petition.groups() for account in own]
    expected, billed = total(map(petition.expected, accounts)), total(map(petition.billed, accounts))
    table, roles = Across("All accounts", {"": "Total"}), petition.statements[accounts[0]].roles
    table.line(line_words(petition, accounts[0], roles.expected), lambda _: expected)
    table.line(line_words(petition, accounts[0], roles.billed), lambda _: billed)
    table.line("Under-recovery or (over-recovery)", lambda _: expected - billed, is_result=True)
    return table.table


def _booked_late(petition: Petition) -> list[str]:
    cents: dict[Month, int] = defaultdict(int)
    for late in prior_period_totals(petition.books):
        if late.key.kind == "billed" and petition.period.holds(late.month):
            cents[late.month] += late.cents
    amounts = [
        f"{'a credit of ' if amount < 0 else ''}${abs(from_cents(amount)):,} for {month_name(month)}"
        for month, amount in sorted(cents.items())
        if amount
    ]
    return (
        [f"Revenues include these amounts booked after their month was closed: {listed(amounts)}."] if amounts else []
    )
