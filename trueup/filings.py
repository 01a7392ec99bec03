"""The earlier form of `Ledger.petition` and the other filings, which programs may still use."""

from pathlib import Path
from typing import Unpack

from ledger.months import Month
from projections.answers import Answer
from projections.audit.findings import Audit
from projections.report import Report
from trueup.documents import Package
from trueup.documents.audit import AuditPackage
from trueup.ledger import Day, Known, Ledger


def petition(ledger: Ledger, rider: str, ending: Month | str, *, as_of: Day = None, **known: Unpack[Known]) -> Package:
    return ledger.petition(rider, ending, as_of=as_of, **known)


def sheet(
    ledger: Ledger,
    rider: str,
    effective: Month | str,
    *,
    revise: bool = False,
    as_of: Day = None,
    klass: str = "",
    service: str = "",
    **known: Unpack[Known],
) -> Package:
    return ledger.sheet(rider, effective, revise=revise, as_of=as_of, klass=klass, service=service, **known)


def report(
    ledger: Ledger,
    rider: str,
    *,
    year: int | None = None,
    ending: Month | str | None = None,
    as_of: Day = None,
    **known: Unpack[Known],
) -> tuple[Answer, Package]:
    return ledger.report(rider, year=year, ending=ending, as_of=as_of, **known)


def audit_report(ledger: Ledger, audit: Audit) -> AuditPackage:
    return ledger.audit_report(audit)


def check(ledger: Ledger, folder: str | Path) -> Report:
    return ledger.check(folder)
