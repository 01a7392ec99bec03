"""The internal audit report's package, and its PDF."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from projections.audit import words
from projections.audit.report import AuditReport, ReportedItem
from projections.filings.package import Cover
from trueup.documents.folder import write_folder

_TEMPLATE = Path(__file__).with_name("audit.typ")


class AuditPackage(NamedTuple):
    report: AuditReport
    company: str
    data: Mapping[str, Any]  # figures.json, with as_of, position and head
    name: str = "audit"
    title: str = "Internal Audit Report"

    @property
    def unfinished(self) -> Sequence[str]:
        return self.report.unfinished

    @property
    def draft(self) -> bool:
        return bool(self.unfinished)

    @property
    def stamp(self) -> str:
        return f"As of {self.data['as_of']}, position {self.data['position']}, head {self.data['head']}"

    @property
    def record(self) -> str:
        return (
            f"These are the first {self.data['position']:,} records of the Company’s rider ledger, and the fingerprint "
            "below would differ if any of them were changed or removed. To check them, have the Company verify that "
            "fingerprint against its ledger, and work this report out again from the same records."
        )

    def write(
        self, out: str | Path, *, company: str = "", docket: str = "", signatory: str = "", force: bool = False
    ) -> list[Path]:
        """Write its files to a folder, and give their paths."""
        from trueup.documents.audit_workbook import write_workbook

        writers = {"workpapers.xlsx": write_workbook, "audit.pdf": write_pdf}
        return write_folder(self, Cover(company, docket, signatory), writers, Path(out), force)


def _with_total(amounts: Sequence[Decimal]) -> list[str]:
    return [words.dollars(amount) for amount in (*amounts, sum(amounts, Decimal(0)))]


def _item(item: ReportedItem) -> dict[str, Any]:
    rows = []
    for row in item.rows:
        cells = _with_total(row.amounts) if row.in_dollars else [*(f"{count:,}" for count in row.amounts), ""]
        rows.append([row.words, *cells])
    if len(item.rows) > 1:
        by_class = zip(*(row.amounts for row in item.rows), strict=True)
        rows.append(["Total", *_with_total([sum(amounts, Decimal(0)) for amounts in by_class])])
    return {"heading": item.heading, "rows": rows, "details": item.details}


def write_pdf(package: AuditPackage, cover: Cover, path: Path) -> None:
    import typst

    report = package.report
    data = report._asdict() | cover._asdict()
    data |= {"title": package.title, "record": package.record, "head": package.data["head"]}
    data["tests"] = [test._asdict() for test in report.tests]
    data["items"] = [_item(item) for item in report.items]
    if cover.signatory not in ("", report.officer):
        data |= {"officer": cover.signatory, "officer_title": ""}
    inputs = {"data": json.dumps(data), "mark": package.data["mark"]}
    # With a machine's own fonts, the same report could come out differently on another.
    path.write_bytes(typst.compile(str(_TEMPLATE), sys_inputs=inputs, ignore_system_fonts=True))
