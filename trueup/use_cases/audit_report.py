"""Assembling the internal audit report."""

from ledger.closing import closed_through
from ledger.store import Store
from projections.audit.findings import Audit
from projections.engine.books import Books
from projections.filings.exhibits import Exhibits
from projections.filings.package import Section
from trueup.documents import Package
from trueup.use_cases.access import cut_of


def audit_report(store: Store, audit: Audit) -> Package:
    sections = []
    for number, title, finding, _ in audit.tests:
        groups = zip(("Exception", "To review", "Evidence"), finding[:3], strict=True)
        more = [("Exception", f"{finding.unlisted:,} more are not listed.")] * bool(finding.unlisted)
        items = [
            ("Result", finding.result.capitalize()),
            *((mark, line) for mark, lines in groups for line in lines),
            *more,
        ]
        sections.append(Section(f"Test {number}. {title}", items))
    with cut_of(store, position=audit.position) as cut:
        books = Books.open(cut, audit.rider, audit.as_of)
        closed = closed_through(cut.facts(books.rider))
        draft = closed is None or closed < audit.period.last or books.as_of < audit.period.last.last_day
    data = audit.to_json() | {"filing": "audit", "ending": str(audit.period.last), "draft": draft}
    subject, tariff = f"{audit.section}; period {audit.period}", books.tariff
    return Package(
        "audit",
        "Internal audit report",
        tariff.title,
        tariff.company,
        subject,
        draft,
        data,
        Exhibits([], {}, audit.period),
        sections,
    )
