"""A package that comes back: to be recorded as submitted, or checked against the ledger."""

import io
import re
import zipfile
from decimal import Decimal
from typing import IO, Annotated

from fastapi import Query, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from commands.service import parameters as p
from commands.service import queued
from commands.service.pages.deadlines import filing_name, job_url
from commands.service.pages.tables import Shown, Table, Verbatim, status
from commands.service.pages.view import FOR_ANALYSTS, Fields, Page, TheForm, ThePage, page_router
from commands.service.pages.words import capital
from ledger.errors import Refused
from ledger.feed import RowsFeed
from ledger.months import Month, today
from projections.report import Cell, Report
from trueup.documents.reading import LARGEST

router = page_router()


class _Submission(p.Parameters):
    filing: p.Text
    month: p.YearMonth
    date: p.Day
    docket: p.Text = ""


def _package(form: Fields) -> IO[bytes] | None:
    """The zip file that was chosen or, as Windows and Safari like to unpack one, its files."""
    uploads = [own for own in form.form.getlist("file") if isinstance(own, UploadFile) and own.filename]
    if not uploads:
        return None
    if sum(own.size or 0 for own in uploads) > LARGEST:
        raise Refused("too-large", f"A package may have up to {LARGEST // 2**20} MB.")
    if len(uploads) == 1 and str(uploads[0].filename).lower().endswith(".zip"):
        return io.BytesIO(uploads[0].file.read())
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, own in {own.filename: own for own in uploads}.items():
            archive.writestr(str(name), own.file.read())
    packed.seek(0)
    return packed


@router.post("/riders/{name}/submit", dependencies=FOR_ANALYSTS)
async def submit(page: ThePage, name: str, form: TheForm) -> Response:
    rider, asked, token = page.rider(name).id, form.read(_Submission), page.token
    job, package = job_url(page, rider, asked.filing, asked.month), await run_in_threadpool(_package, form)
    if package is not None:
        receipt = await queued.write(
            page.request,
            token,
            lambda ledger: ledger.submit(package, date=asked.date, docket=asked.docket, by=token.name),
        )
        if not receipt.appended:
            return page.done(job, "That package is recorded as submitted already.", receipt.warnings)
        # The package says which filing it is, whatever page it was sent from.
        first = receipt.position - receipt.appended + 1
        found = await run_in_threadpool(page.ledger.history, positions=(first,))
        [entry] = found.to_json()["entries"]
        asked = asked.model_copy(update={"filing": entry["name"], "month": Month.parse(entry["month"])})
        job = job_url(page, entry["rider"], asked.filing, asked.month)
    elif not form["without_package"]:
        raise Refused("bad-package", "Choose the package that you submitted, or say that it was not written here.")
    elif asked.date > today():
        raise Refused("bad-date", f"{asked.date} is still to come. Record a filing once it has been submitted.")
    else:
        row = {"kind": "submitted", "rider": rider, "name": asked.filing, "month": str(asked.month)}
        feed = RowsFeed([row | {"date": str(asked.date), "docket": asked.docket}], name="The form")
        receipt = await queued.append(page.request, token, feed, page.source, dry_run=False)
    return page.done(job, f"{filing_name(asked.filing, asked.month)}: recorded as submitted.", receipt.warnings)


@router.get("/check")
def check_page(page: ThePage, query: Annotated[p.Dated, Query()]) -> Response:
    return page.show("check.html")


def _value(page: Page, value: Cell) -> Shown:
    text = str(value or "")
    return Decimal(text) if re.fullmatch(r"-?\d{1,20}(\.\d{1,30})?", text) else capital(page.words.plain(text))


def _tables(page: Page, report: Report) -> tuple[Table, Table, str]:
    """The files, the figures with those that differ first, and the head that the package names."""
    files: list[list[Shown]] = []
    figures: list[list[Shown]] = []
    head = ""
    for account, name, found, right, agrees in sorted(
        report.rows, key=lambda row: bool(row[report.columns.index("agrees")])
    ):
        result = status("agrees" if agrees else "differs")
        if account == "file":
            files.append([Verbatim(name), result, _value(page, found), _value(page, right)])
        elif name == "head":
            head = str(found)
            files.append(["The ledger's head", result, Verbatim(head), Verbatim(right or "")])
        else:
            figure, whose = page.words.symbol(str(name)), capital(page.words.plain(str(account)))
            figures.append([figure, _value(page, found), _value(page, right), result, whose])
    return (
        page.table(Table("Files", ("File", "Result", "Found", "Should be"), files)),
        page.table(Table("Figures", ("Figure", "Package", "Ledger", "Result", "Account"), figures)),
        head,
    )


@router.post("/check")
async def check(page: ThePage, form: TheForm) -> Response:
    package = await run_in_threadpool(_package, form)
    if package is None:
        raise Refused("bad-package", "Choose the package's zip file, or all its files.")
    report = await queued.trial(page.request, lambda ledger: ledger.check(package))
    files, figures, head = _tables(page, report)
    page.stamp(report.about["position"], head, report.about["as_of"])
    return page.show("checked.html", report=report, files=files, figures=figures, head=head)
