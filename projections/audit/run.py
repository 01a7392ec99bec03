"""Running a rider's audit tests."""

from collections.abc import Callable

from ledger.periods import Span
from projections.answers import filings_of
from projections.audit.billing import Rows
from projections.audit.checks import Checks
from projections.audit.conclusions import conclusion_on
from projections.audit.findings import Audit, Test
from projections.declaration import Reconciled


def audit(rider: Reconciled, period: Span, rows: Rows, chain: Callable[[], list[str]]) -> Audit:
    """`chain` gives what `verify` finds wrong."""
    books, checks = rider.books, Checks(rider, period, rows, chain)
    rider.periods.started(period)
    plan = filings_of(books).audit
    facts, done = books.cut.facts(books.rider), []
    for number, test in enumerate(plan.tests, 1):
        finding = test.run(checks)
        done.append(Test(number, test.title, finding, conclusion_on(facts, period, number, finding)))
    return Audit(books.rider, period, plan.section, books.as_of, books.cut.position, books.cut.head, done)
