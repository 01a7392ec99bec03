"""Checking a package against the ledger: its figures, and each of its files."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, NamedTuple

from ledger.errors import Refused
from ledger.store import Store
from ledger.tariffs import Tariff, find
from projections.filings.package import Cover
from projections.filings.submissions import Submission, submissions_of
from projections.names import short_rider_name
from projections.report import Cell, Report
from trueup.arguments import optional_year, to_date, to_month
from trueup.documents import Package, write_package
from trueup.documents.audit import AuditPackage
from trueup.documents.reading import files_of
from trueup.documents.seal import FIGURES, digest, mark_of, release
from trueup.use_cases import checking_files, filings, first_release
from trueup.use_cases.access import cut_of
from trueup.use_cases.audit_report import audit_report
from trueup.use_cases.checking_files import Files, Verdict

Data = dict[str, Any]
COLUMNS = ("account", "figure", "package", "ledger", "agrees")
# What a figures.json that is not as it was written makes Python raise.
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError)
_ANOTHER_RELEASE = (
    "Another release of Trueup or of its libraries wrote this package, so its documents cannot be written again to "
    f"compare. They are checked by their digests in {FIGURES}, which would not show a document and its digest "
    "changed together."
)


class Opened(NamedTuple):
    """A package's files, with its figures.json and the same filing worked out again at its position."""

    title: str
    files: Files
    data: Data
    again: Package | AuditPackage
    tariff: Tariff
    submissions: list[Submission]

    @property
    def is_first_release(self) -> bool:
        return "digests" not in self.data and "mark" not in self.data

    @property
    def submitted(self) -> list[Submission]:
        """The submissions of this very package. Its other files may have been sent again, as when they were signed."""
        own = digest(self.files[FIGURES])
        return [submission for submission in self.submissions if submission.digests[FIGURES] == own]


def _figures(data: Data) -> Iterator[tuple[tuple[str, str], str]]:
    yield ("", "head"), data["head"]
    for part in [data, *data.get("further", ())]:
        for found in part.get("accounts", ()):
            account = " ".join(filter(None, [part.get("title"), found["class"], found["service"], found.get("zone")]))
            for name, value in found["figures"].items():
                yield (account, name), value
    for test in data.get("tests", ()):
        yield ("test", str(test["number"])), test["result"]


def _request(data: Data) -> Callable[[Store], Package | AuditPackage]:
    """How to make the filing that figures.json asks for."""
    rider = data["rider"]
    if type(data["position"]) is not int or not all(isinstance(data[key], str) for key in ("rider", *Cover._fields)):
        raise TypeError
    when: dict[str, Any] = {"as_of": to_date(data["as_of"]), "position": data["position"]}
    if data["filing"] == "sheet":
        month = to_month(data["effective"].strip())
        which = {"revise": data["revise"] is True, "klass": data["class"].strip(), "service": data["service"].strip()}
        return lambda store: filings.sheet(store, rider, month, **which, **when)
    if data["filing"] == "report" and data["year"] is not None:
        year = optional_year(str(data["year"]))
        return lambda store: filings.report(store, rider, year=year, **when)[1]
    ending = to_month(data["ending"].strip())
    if data["filing"] == "report":
        return lambda store: filings.report(store, rider, ending=ending, **when)[1]
    if data["filing"] == "petition":
        return lambda store: filings.petition(store, rider, ending, **when)
    if data["filing"] == "audit":
        from trueup.use_cases.auditing import audit

        return lambda store: audit_report(store, audit(store, rider, ending, **when))
    raise ValueError


def _not_as_written() -> Refused:
    return Refused("bad-package", f"{FIGURES} is not as Trueup wrote it.")


def open_package(store: Store, source: Path | IO[bytes]) -> Opened:
    files = files_of(source)
    title = str(source) if isinstance(source, Path) else "the package"
    if FIGURES not in files:
        raise Refused("bad-package", f"{FIGURES} is missing from {title}.")
    content = files[FIGURES]
    try:
        data = json.loads(content)
        # JSON can spell a character that cannot be printed or stored.
        json.dumps(data, ensure_ascii=False).encode()
        texts = [*dict(_figures(data)).values(), *data.get("digests", {}).values()]
        if not all(isinstance(text, str) for text in texts) or not isinstance(data["draft"], bool):
            raise TypeError
        make = _request(data)
    except (*_MALFORMED, Refused):
        raise _not_as_written() from None
    try:
        again = make(store)
    except Refused as refusal:
        if refusal.code in ("bad-position", "unknown-rider", "not-a-period-end", "missing-input"):
            raise Refused("bad-package", f"{FIGURES} does not fit this ledger. {refusal.brief}") from None
        raise
    with cut_of(store) as cut:
        tariff = find(cut.tariffs(), again.data["rider"])
        return Opened(title, files, data, again, tariff, submissions_of(cut, again.data))


def _figure_rows(package: Opened, warnings: list[str]) -> list[list[Cell]]:
    filed, again = dict(_figures(package.data)), dict(_figures(dict(package.again.data)))
    if package.is_first_release:
        again = first_release.figures_as_given(filed, again)
    if package.data.get("written_with") != release():
        if any(again.get(key) != value for key, value in filed.items()):
            warnings.append("If the package is as it was written, this release has corrected the figures that differ.")
        # A later release may give figures or whole schedules that the package never had.
        accounts = {account for account, _ in filed}
        own = {account for (account, _), _ in _figures({**package.again.data, "further": []})}
        names = {name for _, name in filed}
        new = [
            (account, name)
            for account, name in again.keys() - filed.keys()
            if (account not in accounts and account not in own) or (account in accounts and name not in names)
        ]
        again = {key: value for key, value in again.items() if key not in new}
        if new:
            listed = ", ".join(sorted({name for _, name in new}))
            warnings.append(f"This release also gives figures that the package does not have: {listed}.")
    rows: list[list[Cell]] = []
    for key in filed | again:
        rows.append([*key, filed.get(key, ""), again.get(key), filed.get(key) == again.get(key)])
    return rows


def as_written(store: Store, package: Opened, warnings: list[str]) -> tuple[list[Verdict], str]:
    """A verdict on each file, whatever was submitted, and what they were held to."""
    files, data, rider = package.files, package.data, short_rider_name(package.tariff)
    if package.is_first_release:
        warnings.append(first_release.WARNING)
        return first_release.verdicts(store, files, data, package.tariff), "this filing's"
    if not {"digests", "mark", "written_with"} <= data.keys():
        raise _not_as_written()
    if data["written_with"] != release():
        warnings.append(_ANOTHER_RELEASE)
        return checking_files.against_digests(files, data, rider), "as written"
    with TemporaryDirectory() as folder:
        paths = write_package(package.again, Cover(*(data[name] for name in Cover._fields)), folder)
        again = {path.name: path.read_bytes() for path in paths}
    mark = json.loads(again.pop(FIGURES))["mark"]
    if data["mark"] not in (mark, mark_of(data, data["digests"])):
        # The cover in figures.json was edited, so the documents written from it prove nothing.
        return checking_files.against_digests(files, data, rider), "as written"
    return checking_files.against_rewritten(files, data, again, mark, rider), "as written"


def as_submitted(package: Opened) -> tuple[list[Verdict], Submission]:
    """Against the submission that it agrees with, or else the last one."""
    candidates = package.submitted or package.submissions
    for submission in reversed(candidates):
        verdicts = checking_files.against_submission(package.files, submission)
        if all(verdict.agrees for verdict in verdicts):
            return verdicts, submission
    return checking_files.against_submission(package.files, candidates[-1]), candidates[-1]


def report_on(package: Opened, verdicts: list[Verdict], wanted: str, warnings: list[str]) -> Report:
    rows = _figure_rows(package, warnings)
    rows += [["file", verdict.name, verdict.found, wanted, verdict.agrees] for verdict in verdicts]
    warnings += [verdict.warning for verdict in verdicts if verdict.warning]
    about = {"as_of": package.data["as_of"], "position": package.data["position"]}
    return Report(f"Check of {package.title}", "figures", COLUMNS, rows, about, warnings)


def disagreeing(report: Report) -> list[list[Cell]]:
    return [list(row) for row in report.rows if not row[COLUMNS.index("agrees")]]


def check(store: Store, source: Path | IO[bytes]) -> Report:
    package, submitted_on = open_package(store, source), None
    warnings: list[str] = []
    if package.submissions:
        verdicts, submission = as_submitted(package)
        wanted, submitted_on = f"as submitted on {submission.date}", submission.date
        if not package.submitted:
            warnings.append("Another package was submitted for this filing. If this one amends it, submit it too.")
        elif submission != package.submissions[-1]:
            warnings.append(f"This filing was submitted again on {package.submissions[-1].date}, with other files.")
    else:
        verdicts, wanted = as_written(store, package, warnings)
    if others := sorted(set(package.files) - {FIGURES, *(verdict.name for verdict in verdicts)}):
        warnings.append(f"No part of the package, and not checked: {', '.join(others)}.")
    report = report_on(package, verdicts, wanted, warnings)
    return report._replace(about={**report.about, "ok": not disagreeing(report), "submitted": submitted_on})
