"""Each order, by docket, with its interest by month."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ledger.periods import Span
from projections.accounting.orders import Order, Orders, interest_by_month
from projections.declaration import rider_of
from projections.engine.account import Account
from projections.engine.books import Books
from projections.filings.forms import Filing, Petition, Sheet
from projections.filings.schedule import Column, Line, Schedule, Table
from projections.filings.words import capitalized, day_name, label_shown, month_name, span_name

_UNBILLED = "the amount ordered and, once billing starts, that times the months left over the months in all"
_INTEREST = "Interest is simple, and is rounded once for each order. It does not depend on what was in fact billed."
_RATE = "the Commission’s rate on deposits (83 Ill. Adm. Code 280)"
_ESTIMATED = f"{_RATE}; in this estimate, a year that had not yet begun takes the rate of the estimate’s year"
_WHETHER_BILLED = "The reconciliation takes up each order, whether or not the sheets billed it."


class Reckoning(NamedTuple):
    """An order with its interest to a day, as one view of the books has it."""

    account: Account
    orders: Orders
    order: Order
    through: date
    remark: str = ""


def orders_in(books: Books) -> Orders:
    found: Orders = rider_of(books).true_ups.orders  # type: ignore[attr-defined]
    return found


def _as_first_billed(books: Books, account: Account, order: Order) -> Reckoning:
    remark = f"with interest as estimated before {month_name(order.window.first)}"
    return Reckoning(account, orders_in(books.before(order.window.first)), order, date.max, remark)


def orders(petition: Petition) -> list[Schedule]:
    books, own, found = petition.books, orders_in(petition.books), []
    for account in petition.accounts:
        for order in own.within(account, petition.period):
            found.append(Reckoning(account, own, order, books.as_of))
            found.append(_as_first_billed(books, account, order))
    title = f"Commission-ordered adjustments, {span_name(petition.period)}"
    return [_schedule(petition, title, found) or Schedule(title, notes=["No adjustment was ordered for this period."])]


def orders_on_sheet(sheet: Sheet) -> list[Schedule]:
    """Nothing where the sheet holds no order."""
    own, found = orders_in(sheet.books), []
    for account in sheet.accounts:
        months = Span(sheet.period.first if sheet.revise else sheet.month, sheet.month)
        for order in own.within(account, months):
            if sheet.revise or order.window.first == sheet.month:
                found.append(Reckoning(account, own, order, date.max, "with any interest to the end of its billing"))
            else:
                found.append(_as_first_billed(sheet.books, account, order))
    schedule = _schedule(sheet, f"Commission-ordered adjustments in the factors for {month_name(sheet.month)}", found)
    return [schedule] if schedule else []


def _schedule(filing: Filing, title: str, found: Iterable[Reckoning]) -> Schedule | None:
    tables, seen, has_interest = [], set(), False
    for own in found:
        whole = own.orders.with_interest(own.order, own.through)
        if not whole.missing and filing.keys.of(whole) not in seen:
            seen.add(filing.keys.of(whole))
            tables.append(_table(filing, own))
            has_interest = has_interest or own.order.period_end is not None
    notes = [_INTEREST] if has_interest else []
    if isinstance(filing, Petition):
        notes.append(_WHETHER_BILLED)
    return Schedule(title, tables, notes) if tables else None


def order_name(filing: Filing, order: Order) -> str:
    entry = filing.glossary.entry_of(order.principal)
    if entry is None:
        return label_shown(order.principal).meaning
    return f"order of {day_name(entry.date)}" + (f" in Docket {entry.docket}" if entry.docket else "")


def _table(filing: Filing, own: Reckoning) -> Table:
    order = own.order
    months = interest_by_month(own.orders.books, order, own.through, own.orders.section)
    caption = f"{capitalized(order_name(filing, order))}: {filing.heading(own.account)}"
    caption += f", to be billed in {span_name(order.window)}"
    ordered = "Amount ordered, for corrections to filed amounts" if order.restated else "Amount ordered"
    if not months or order.period_end is None:
        return Table(caption, [Column("Amount", of=own.account)], [Line(ordered, [order.principal])])
    looks_ahead = months[-1].month.year > own.orders.books.as_of.year
    columns = (
        Column("Not yet billed", source=_UNBILLED),
        Column("Annual rate", source=_ESTIMATED if looks_ahead else _RATE),
        Column("Days", source="the calendar"),
        Column("Amount"),
    )
    others = [None] * (len(columns) - 1)
    lines = [Line(ordered, [*others, order.principal])]
    lines += (Line(month_name(m.month), [m.unbilled, m.rate, m.days, m.interest], month=m.month) for m in months)
    interest = own.orders.interest(order, own.through)
    lines.append(Line(f"Interest after {day_name(order.period_end)}", [*others, interest], own.orders.section))
    lines.append(Line("With interest", [*others, own.orders.with_interest(order, own.through)], is_result=True))
    return Table(", ".join(filter(None, [caption, own.remark])), columns, lines)
