"""Each tariff's internal audit: its numbered tests, and the checks that answer them."""

from collections.abc import Callable

from ledger.periods import Span
from projections.audit.checks import Checks, Rows
from projections.audit.findings import Audit, Finding, Test, combined
from projections.riders.reconciled import Reconciled

_Test = tuple[str, Callable[[Checks], Finding]]
_ONCE: _Test = ("No cost is also recovered under another tariff", lambda c: c.claimed_twice)
_BILLED: _Test = ("Bills carry the right factor in the right months", lambda c: c.billing)
_STATED: _Test = ("Revenues are stated correctly", lambda c: c.revenues)
_BOOKED: _Test = ("Revenues are booked to the right accounts", lambda c: c.accounts)
_CARRIED: _Test = ("Write-offs are recorded, and carried into the rates", lambda c: combined([c.costs, c.calculation]))
_REPORTED: _Test = ("Bad debt agrees with the annual report", lambda c: c.costs)

TESTS: dict[str, tuple[str, list[_Test]]] = {
    "nicor-26": ("Section E", [_ONCE, _BILLED, _STATED, _CARRIED]),
    "nicor-17": ("Section I", [_ONCE, _BILLED, _STATED, _CARRIED]),
    "ameren-eua": ("Annual Audit", [_ONCE, _BILLED, _STATED, _REPORTED]),
    "nicor-38": (
        "Section D",
        [
            ("The revenue variance is carried into the rate", lambda c: combined([c.base_revenue, c.calculation])),
            ("Sales against forecast are carried into the rate", lambda c: c.sales),
            ("No revenue is also collected under another tariff", lambda c: c.claimed_twice),
            _BILLED,
            _BOOKED,
            ("Controls prevent double recovery", lambda c: c.safeguards),
        ],
    ),
    "northshore-uea": (
        "Section H",
        [
            ("The adjustments are worked out as the rider says", lambda c: c.calculation),
            _BILLED,
            _BOOKED,
            _ONCE,
            (
                "The incremental charge billed is the one that the books give",
                lambda c: combined([c.billing, c.calculation]),
            ),
            _REPORTED,
            ("SUR agrees with Rider UEA-GC billing", lambda c: c.baseline("supply")),
            ("PUR agrees with the POR Amount", lambda c: c.baseline("por")),
        ],
    ),
}


def audit(rider: Reconciled, period: Span, rows: Rows, chain: Callable[[], list[str]]) -> Audit:
    """`chain` gives what `verify` finds wrong."""
    books, checks = rider.books, Checks(rider, period, rows, chain)
    rider.started(period)
    section, tests = TESTS[books.tariff.mechanism]
    done = [Test(number, title, run(checks)) for number, (title, run) in enumerate(tests, 1)]
    return Audit(books.rider, period, section, books.as_of, books.cut.position, books.cut.head, done)
