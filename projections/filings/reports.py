"""A tariff's own report, as figures."""

from ledger.errors import Refused
from ledger.periods import Span
from projections.answers import EVERY, Answer, complete, filings_of
from projections.declaration import Reconciled, TariffReport
from projections.engine.books import Books


def report_of(books: Books) -> TariffReport:
    if found := filings_of(books).report:
        return found
    raise Refused("no-report", f"The tariff of {books.rider} asks for no report beside its petition and audit.")


def report(rider: Reconciled, months: Span) -> Answer:
    found = report_of(rider.books)
    return complete(f"{found.title}, {months}", rider, found.statements(rider, months), EVERY)
