"""Recording a package as submitted, with the digest of each of its files."""

from datetime import date
from pathlib import Path
from typing import IO

from ledger.entry import Entry
from ledger.errors import Problem, Refused
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt
from projections.engine.books import Books
from projections.filings.submissions import duties_met, value_of
from trueup.documents.seal import FIGURES, digest
from trueup.use_cases import checking
from trueup.use_cases.access import cut_of, write


def _checked(store: Store, package: checking.Opened) -> tuple[dict[str, str], list[str]]:
    """The digests to record, and the check's warnings."""
    warnings: list[str] = []
    verdicts, wanted = checking.as_written(store, package, warnings)
    report = checking.report_on(package, verdicts, wanted, warnings)
    if wrong := checking.disagreeing(report):
        problems = [
            Problem("package-differs", f"{account} {name}: {found or 'missing'}, where it should be {right}.".strip())
            for account, name, found, right, _ in wrong
        ]
        raise Refused("package-differs", "The package does not agree with the ledger.", problems)
    names = [*dict.fromkeys([*(verdict.name for verdict in verdicts), FIGURES])]
    # What reaches the Commission is often a signed copy, or one printed from counsel's edit.
    if others := [name for name in package.files if name not in names and name.lower().endswith(".pdf")]:
        warnings.append(f"Recorded with the package, though not checked: {', '.join(others)}.")
    return {name: digest(package.files[name]) for name in names + others}, warnings


def _check_not_early(data: checking.Data, day: date) -> None:
    """A filing on a period or a year cannot have gone in before that ended."""
    if data.get("ending"):
        ended = Month.parse(data["ending"].strip()).last_day
    elif data.get("year"):
        ended = date(int(data["year"]), 12, 31)
    else:
        return
    if day <= ended:
        raise Refused("bad-date", f"The package cannot have been submitted on {day}, as it runs to {ended}.")


def submit(store: Store, source: Path | IO[bytes], day: date | None, docket: str, by: str | None) -> Receipt:
    if day is not None and day > today():
        raise Refused("bad-date", f"{day} is still to come. Record a filing once it has been submitted.")
    docket = " ".join(docket.split())
    if len(docket) > 200 or not docket.isprintable():
        raise Refused("bad-name", "A docket may have 200 characters, all printable.")
    package = checking.open_package(store, source)
    digests, warnings = _checked(store, package)
    if package.data["draft"]:
        causes = package.again.unfinished
        message = " ".join(["The package is marked DRAFT.", *causes, "Finish the filing, and write it again."])
        raise Refused("draft-package", message)
    _check_not_early(package.data, day or today())
    entries = []
    with cut_of(store) as cut:
        books = Books.open(cut, package.tariff.id)
        for name, month in duties_met(books, package.again.data):
            id = f"submitted-{cut.position + 1}-{digests[FIGURES][:12]}-{name}"
            entry = Entry("submitted", day or today(), month, id, books.rider, name=name)
            entries.append(entry._replace(docket=docket or package.data["docket"]))
    entries[0] = entries[0]._replace(value=value_of(package.again.data, digests))
    for earlier in package.submitted:
        if earlier.digests == digests and day in (None, earlier.date) and docket in ("", earlier.docket):
            entries = []
    receipt = write(store, entries, "submit", by)
    return receipt._replace(warnings=[*receipt.warnings, *warnings])
