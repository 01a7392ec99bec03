"""Rider 17 from a supplier's side: its statement, and when each payment was due and made."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING

from ledger.cut import Total
from ledger.errors import Refused, suggest
from ledger.money import dollars
from ledger.months import DAY, Month
from projections.engine.books import Books
from projections.report import Cell, Report
from projections.riders.nicor_17.elections import Elections
from projections.riders.nicor_17.rider import Nicor17

if TYPE_CHECKING:
    from holidays import HolidayBase

_SIGNS = {"purchase": 1, "dispute": -1, "release": 1}


def _days(books: Books, supplier: str) -> dict[str, list[Total]]:
    """Each supplier's purchases, disputes, releases and remittances, by day."""
    kinds = (*_SIGNS, "remittance")
    found: dict[str, list[Total]] = {fact.supplier: [] for fact in books.facts("election")}
    for dated in sorted({Month.holding(t.first) for t in books.cut.totals(books.rider) if t.key.kind in kinds}):
        for total in books.cut.daily(books.rider, dated):
            if total.key.kind in kinds and total.first <= books.as_of:
                found.setdefault(total.key.supplier, []).append(total)
    if supplier and supplier not in found:
        raise Refused("unknown-supplier", f"There is no supplier {supplier!r}. {suggest(supplier, found)}")
    return {name: found[name] for name in sorted(found) if supplier in ("", name)}


def _about(books: Books) -> dict[str, Cell]:
    return {"as_of": books.as_of, "position": books.cut.position, "head": books.cut.head}


def statement(books: Books, supplier: str = "") -> Report:
    """Bought and disputed are at face value; owed is what is left of bought after the other three."""
    days = _days(books, supplier)
    elections = books.read_by(Nicor17).elections()
    rows: list[list[Cell]] = []
    for name, totals in days.items():
        cents: dict[str, int] = defaultdict(int)
        for total in totals:
            cents[total.key.kind] += total.cents
        discount = sum(total.discount * _SIGNS.get(total.key.kind, 0) for total in totals)
        bought, disputed, paid = cents["purchase"], cents["dispute"] - cents["release"], cents["remittance"]
        amounts = map(dollars, [bought, discount, disputed, paid, bought - discount - disputed - paid])
        rows.append([name, *amounts, "; ".join(_standing(elections, name, books.as_of))])
    columns = ("supplier", "bought", "discount", "disputed", "paid", "owed", "elections")
    return Report(f"Suppliers of {books.rider}", "suppliers", columns, rows, _about(books))


def _standing(elections: Elections, supplier: str, day: date) -> Iterator[str]:
    for klass, last in {e.klass: e for e in elections.enrolments if e.supplier == supplier}.items():
        if last.end is None:
            yield f"{klass} to {elections.term_end(last, day)}"
        else:
            bar = f", barred until {last.barred_until}" if last.barred_until and day < last.barred_until else ""
            yield f"{klass} {'ends' if day <= last.end else 'ended'} {last.end}{bar}"


@cache
def _holidays() -> "HolidayBase":
    # Imported only here, as it is slower than a query.
    from holidays import country_holidays

    return country_holidays("US")


def _pay_by(books: Books, due: date) -> date:
    """Business days are weekdays that are not federal holidays."""
    for _ in range(int(books.setting("remittance-days", due) or 0)):
        due += DAY
        while not _holidays().is_working_day(due):
            due += DAY
    return due


def _reversals_moved_back(books: Books, days: dict[str, list[Total]]) -> list[Total]:
    """Totals that move each reversal to its target's date. One with a due date already falls due with its target."""
    totals = (total for own in days.values() for total in own)
    asked = {(total.key.kind, total.month) for total in totals if total.key.kind == "remittance" or not total.due}
    moves = []
    for kind, month in sorted(asked):
        for reversal in books.cut.reversals(books.rider, kind, month):
            total = reversal.total
            if total.first <= books.as_of and total.key.supplier in days:
                moves.append(total._replace(cents=-total.cents, discount=-total.discount, entries=-total.entries))
                moves.append(total._replace(first=reversal.target_date, last=reversal.target_date))
    return moves


def remittances(books: Books, supplier: str = "") -> Report:
    """What fell due on each day (Section C), with payments set against the oldest first."""
    rows: list[list[Cell]] = []
    warnings = []
    days = _days(books, supplier)
    for total in _reversals_moved_back(books, days):
        days[total.key.supplier].append(total)
    for name, totals in days.items():
        owed: dict[date, int] = defaultdict(int)
        paid: dict[date, int] = defaultdict(int)
        standing: dict[date, int] = defaultdict(int)
        for total in totals:
            if total.key.kind == "remittance":
                paid[total.first] += total.cents
            else:
                pay_by = _pay_by(books, total.due or total.first)
                owed[pay_by] += (total.cents - total.discount) * _SIGNS[total.key.kind]
                standing[pay_by] += total.entries
        owed = {day: cents for day, cents in owed.items() if cents or standing[day]}
        if sum(total.cents for total in totals if total.key.kind == "purchase" and not total.due) > 0:
            warnings.append(f"{name} has purchases with no due date, which are taken as due on their own date.")
        rows += ([name, *row] for row in _schedule(owed, paid, books.as_of))
    columns = ("supplier", "pay_by", "DREC", "paid", "unpaid", "settled_on", "days_late", "status")
    return Report(f"Remittances of {books.rider}", "remittances", columns, rows, _about(books), warnings)


def _schedule(owed: dict[date, int], paid: dict[date, int], today: date) -> Iterator[list[Cell]]:
    # A net cancellation is a credit, and pays like cash from the day it falls due.
    credits: dict[date, int] = defaultdict(int, paid)
    for day, cents in owed.items():
        if cents < 0 and day <= today:
            credits[day] -= cents
    days = sorted(credits)
    covered = list(zip(days, accumulate(credits[day] for day in days), strict=True))
    available, so_far = sum(credits.values()), 0
    for pay_by, cents in sorted(owed.items()):
        if cents <= 0:
            yield [pay_by, dollars(cents), None, None, None, None, "credit" if cents else "cancelled"]
            continue
        so_far += cents
        unpaid = min(cents, max(so_far - available, 0))
        settled = None if unpaid else next(day for day, total in covered if total >= so_far)
        late = max(((settled or today) - pay_by).days, 0)
        status = ("overdue" if late else "open") if unpaid else ("late" if late else "paid")
        yield [pay_by, dollars(cents), dollars(cents - unpaid), dollars(unpaid), settled, late, status]
