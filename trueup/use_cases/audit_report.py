"""Assembling the internal audit report."""

from ledger.store import Store
from projections.answers import filings_of, reconciled
from projections.audit.findings import Audit
from projections.audit.report import report_of
from projections.engine.books import Books
from projections.engine.needs import MissingInputs
from projections.filings import reports
from trueup.documents.audit import AuditPackage
from trueup.use_cases.access import cut_of


def audit_report(store: Store, audit: Audit) -> AuditPackage:
    with cut_of(store, position=audit.position) as cut:
        books = Books.open(cut, audit.rider, audit.as_of)
        rider, figures, warnings = reconciled(books), None, []
        if filings_of(books).audit.items:
            try:
                figures = reports.report(rider, audit.period)
            except MissingInputs as refusal:
                warnings.append(refusal.describe())
        report = report_of(rider, audit, figures)
    data = audit.to_json() | {
        "filing": "audit",
        "ending": str(audit.period.last),
        "draft": bool(report.unfinished),
        "further": [{"title": figures.title, "accounts": figures.to_json()["accounts"]}] if figures else [],
        "warnings": warnings,
    }
    return AuditPackage(report, books.tariff.company, data)
