"""The balance from the period's start to its end, and the bridge from there to the reconciliation."""

from collections.abc import Mapping
from datetime import date

from ledger.months import DAY, Month
from ledger.periods import Span
from projections.answers import reconciled
from projections.declaration import Reconciled
from projections.engine.account import Account, Statement
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Petition
from projections.filings.glossary import TO_DATE
from projections.filings.identity import agreeing
from projections.filings.parts.orders import orders_in
from projections.filings.schedule import ByMonth, Column, Schedule, Table
from projections.filings.words import day_name, span_name

Balances = Mapping[Account, Mapping[str, Figure]]
_CHANGES = {
    "opening": "Brought in from other accounts or earlier books",
    "accrued": "Accrued",
    "ordered": "Ordered by the Commission",
    "interest": "Interest",
    "billed": "Less revenues",
}
_INTEREST = "A month’s interest is the change in the interest to date, once rounded."
_BACK_INTEREST = "The month of an order takes the interest on it for earlier months."
_OPENING = "the opening balances in the preceding schedule, added up; then the closing balance of the month before"
_TO_DATE = {"accrued": "Accrued", "ordered": "Ordered", "interest": "Interest", "billed": "Revenues"}
_SET_ASIDE = {
    "waiting": "Less amounts accrued or ordered for later periods",
    "restated": "Less corrections to filed amounts, left for a later period",
    "rounding": "Less amounts left uncollected, or (over-collected), by the rounding of factors, to date",
}


def _balances(petition: Petition, day: date) -> Balances:
    rider = reconciled(petition.books.on(day).for_balance())
    return {statement.account: _dated(statement, day) for statement in rider.balance()}


def _to_date(figure: Figure, name: str, day: date, whose: str) -> Figure:
    """Named so that a workpaper tells one day's totals from another's."""
    return figure.named(name + TO_DATE, f"{_TO_DATE[name]} through {day_name(day)}", of=whose)


def _dated(statement: Statement, day: date) -> dict[str, Figure]:
    figures, whose = statement.figures, str(statement.account)
    totals = {name: _to_date(figures[name], name, day, whose) for name in _TO_DATE}
    return {**figures, **totals, "balance": agreeing(_closing(figures["opening"], totals), figures["balance"])}


def _closing(opening: Figure, changes: Mapping[str, Figure]) -> Figure:
    added = total([opening, *(figure for name, figure in changes.items() if name != "billed")])
    return added - changes.get("billed", ZERO)


def roll_forward(petition: Petition) -> list[Schedule]:
    period, title = petition.period, f"Balance and bridge to the reconciliation, {span_name(petition.period)}"
    last_day = min(petition.books.as_of, period.last.last_day)
    days = [period.first.first_day - DAY]
    days += (min(month.last_day, last_day) for month in period.months if month.first_day <= last_day)
    if len(days) == 1:
        return [Schedule(title, notes=["The period has not begun."])]
    balances = {day: _balances(petition, day) for day in days}
    whole = {day: not any(own["balance"].missing for own in found.values()) for day, found in balances.items()}
    if not (whole[days[0]] and whole[last_day]):
        day = last_day if whole[days[0]] else days[0]
        note = f"To be supplied. The Company’s books do not yet give the balance at {day_name(day)}."
        return [Schedule(title, notes=[note], lacks=f"The balance on {day} lacks an input, which `balance` names.")]
    before, after = balances[days[0]], balances[last_day]
    accounts = [account for account in after if account in petition.accounts or after[account]["balance"].value]
    tables = [_table(petition, own, caption, before, after, days) for caption, own in petition.groups(accounts)]
    note = "The balance follows the date that each amount bears in the books, and the reconciliation its billing month."
    schedules = [Schedule(title, tables, [note])]
    return [*schedules, _by_month(petition, balances)] if all(whole.values()) else schedules


def _accrued(
    petition: Petition, accounts: list[Account], days: list[date], whole: Mapping[Account, Figure]
) -> dict[str, dict[Account, Figure]]:
    """What the period accrued, with a line for each period that is to collect some of it."""
    at_start, at_end = (reconciled(petition.books.on(day).for_balance()) for day in (days[0], days[-1]))

    def so_far(rider: Reconciled, account: Account, period: Span) -> Figure:
        is_kept = account in rider.periods.accounts(period)
        return rider.restatements.accruals.in_balance(account, period) if is_kept else ZERO

    lines: dict[str, dict[Account, Figure]] = {}
    for period in (petition.period.shifted(count) for count in range(3)):
        words = f"Accrued or corrected, for the period {span_name(period)}"
        changes = {a: petition.keys.change(so_far(at_end, a, period), so_far(at_start, a, period)) for a in accounts}
        if any(figure.value for figure in changes.values()):
            lines[words] = {a: figure.named("accrued", "", "", str(a), period) for a, figure in changes.items()}
    rest = {a: petition.keys.change(whole[a], total(cells[a] for cells in lines.values())) for a in accounts}
    lines["Accrued for other periods"] = {a: figure.named("rest", "", "", str(a)) for a, figure in rest.items()}
    return lines


def _table(
    petition: Petition, accounts: list[Account], caption: str, before: Balances, after: Balances, days: list[date]
) -> Table:
    table, period, change = petition.across(caption, accounts), petition.period, petition.keys.change
    at_end = reconciled(petition.books.on(days[-1]).for_balance())

    def earlier(name: str, account: Account) -> Figure:
        """With the accounts that have rolled into it."""
        own = (old for old in before if old == account or (old not in after and account.covers(old)))
        return total(before[old][name] for old in own)

    def cell(name: str, account: Account, figure: Figure) -> Figure:
        """A zero is named, so that the line is a term of each column's formula."""
        return figure.named(name, "", of=str(account), when=period) if figure is ZERO else figure

    def shown(lines: Mapping[str, Mapping[Account, Figure]], account: Account) -> dict[str, Figure]:
        return {name: cells[account] for name, cells in lines.items() if any(cell.value for cell in cells.values())}

    opening = {a: cell("start", a, earlier("balance", a)) for a in accounts}
    table.line(f"Balance at {day_name(days[0])}", opening.get, worked="workpapers")
    changes = {
        name: {a: cell(name, a, change(after[a][name], earlier(name, a))) for a in accounts} for name in _CHANGES
    }
    changes = {**_accrued(petition, accounts, days, changes.pop("accrued")), **changes}
    for name, cells in changes.items():
        table.line(_CHANGES.get(name, name), cells.get, worked="workpapers", unless_zero=True)
    closing = {a: agreeing(_closing(opening[a], shown(changes, a)), after[a]["balance"]) for a in accounts}
    table.line(f"Balance at {day_name(days[-1])}", closing.get, is_result=True)

    running = {a: at_end.true_ups.of(a, period) if a in at_end.periods.accounts(period) else ZERO for a in accounts}
    final = {a: petition.true_up(a) if a in petition.accounts else ZERO for a in accounts}
    aside = {
        words: {a: cell(name, a, after[a].get(name, ZERO)) for a in accounts} for name, words in _SET_ASIDE.items()
    }
    for account, own in list(aside[_SET_ASIDE["restated"]].items()):
        stated = petition.figures.get(account, {}).get("restated")
        aside[_SET_ASIDE["restated"]][account] = stated if stated and stated.value == own.value else own
    aside["Less earlier reconciliations, to be billed later"] = {
        a: cell("earlier", a, change(after[a].get(at_end.true_ups.carry.symbol(a), ZERO), running[a])) for a in accounts
    }
    for words, cells in aside.items():
        table.line(words, cells.get, worked="workpapers", unless_zero=True)
    later = {a: cell("later", a, change(final[a], running[a])) for a in accounts}
    words = f"Booked or filed after {day_name(days[-1])}, for this period"
    table.line(words, later.get, worked="workpapers", unless_zero=True)

    def bridged(account: Account) -> Figure:
        left = closing[account]
        for figure in shown(aside, account).values():
            left -= figure
        return agreeing(total([left, *shown({"later": later}, account).values()]), final[account])

    table.line("Under-recovery or (over-recovery)", bridged, is_result=True)
    return table.table


def _by_month(petition: Petition, balances: Mapping[date, Balances]) -> Schedule:
    def of_all(name: str, day: date) -> Figure:
        return total(figures[name] for figures in balances[day].values())

    first, *days = balances
    openings: dict[Month, Figure] = {}
    changes: dict[str, dict[Month, Figure]] = {name: {} for name in _CHANGES}
    closings: dict[Month, Figure] = {}
    for before, day in zip([first, *days], days, strict=False):
        for name in _CHANGES:
            changes[name][Month.holding(day)] = petition.keys.change(of_all(name, day), of_all(name, before))
    changes = {name: cells for name, cells in changes.items() if any(cell.value for cell in cells.values())}
    balance = of_all("balance", first)
    for month in map(Month.holding, days):
        openings[month] = balance
        closings[month] = balance = _closing(balance, {name: cells[month] for name, cells in changes.items()})
    table = ByMonth("All accounts", list(closings))
    opening = Column("Opening balance", worked="workpapers", source=_OPENING)
    table.column(opening, openings.get, adds_up=False)
    for name, cells in changes.items():
        table.column(Column(_CHANGES[name], worked="workpapers"), cells.get)
    sum_of_line = "the opening balance and the additions, less revenues"
    table.column(Column("Closing balance", source=sum_of_line), closings.get, adds_up=False)
    notes = [_INTEREST] if "interest" in changes else []
    orders = (order for account in petition.accounts for order in orders_in(petition.books).of(account))
    if any(order.period_end and Month.holding(order.dated) in closings for order in orders):
        notes.append(_BACK_INTEREST)
    title = f"Balance by month, {span_name(petition.period)}"
    return Schedule(title, [table.table], notes, chart=list(closings.items()))
