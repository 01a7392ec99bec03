"""The routes under /v1 that check the books, or take them elsewhere."""

from typing import Annotated

from fastapi import Query, Response

from commands.service import downloads
from commands.service import parameters as p
from commands.service.access import TheLedger
from commands.service.api import Json, for_readers

reading = for_readers()


@reading.get("/totals")
def totals(ledger: TheLedger, query: Annotated[p.Selected, Query()]) -> Json:
    """The sum of all the entries selected, by rider and kind."""
    return ledger.totals(query.selection, position=query.position, known_at=query.known_at).to_json()


@reading.get("/audit-report", response_class=Response)
def audit_report(ledger: TheLedger, query: Annotated[p.AuditReport, Query()]) -> Response:
    """An internal audit report's package as a zip file, or one file of it."""
    return downloads.package(ledger.audit_report(ledger.audit(**query.question())), query.ending, query)


@reading.get("/verify")
def verify(ledger: TheLedger, query: Annotated[p.Verify, Query()]) -> Json:
    """Check the chain and all that follows from it. A head, if given, must be in the chain."""
    return ledger.verify(query.head or None).to_json()


@reading.get("/replay")
def replay(ledger: TheLedger, query: Annotated[p.Replay, Query()]) -> Json:
    """The balance from the events alone, and where the stored totals give another."""
    return ledger.replay(**query.given()).to_json()


@reading.get("/controls")
def controls(ledger: TheLedger, query: Annotated[p.OfAnyRider, Query()]) -> Json:
    """Each control total: expected, found and the difference."""
    return ledger.controls(**query.given()).to_json()


@reading.get("/journal")
def journal(ledger: TheLedger, query: Annotated[p.OfAnyRider, Query()]) -> Json:
    """Monthly double entries."""
    return ledger.journal(**query.given()).report().to_json()


@reading.get("/export", response_class=Response)
def export(ledger: TheLedger, query: Annotated[p.Export, Query()]) -> Response:
    """Every entry as CSV or Parquet, or every event as an archive."""
    return downloads.export(ledger, query)


@reading.get("/suppliers")
def suppliers(ledger: TheLedger, query: Annotated[p.Suppliers, Query()]) -> Json:
    """Each supplier's statement."""
    return ledger.suppliers(**query.given()).to_json()


@reading.get("/remittances")
def remittances(ledger: TheLedger, query: Annotated[p.Suppliers, Query()]) -> Json:
    """When each payment to a supplier was due, and when it was made."""
    return ledger.remittances(**query.given()).to_json()
