"""Uploading a file. Each step sends it again, so the service keeps nothing in between."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from hashlib import file_digest
from itertools import islice
from pathlib import PurePath
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from fastapi.concurrency import run_in_threadpool

from commands.service import parameters as p
from commands.service import queued
from commands.service.pages.mapping_form import Draft, Editor
from commands.service.pages.tables import Shown, Table, Verbatim
from commands.service.pages.view import (
    FOR_ANALYSTS,
    Fields,
    Page,
    TheForm,
    ThePage,
    counted,
    digest,
    page_router,
    problem_of,
)
from commands.service.pages.words import kind_name
from ledger.batch import entry_of
from ledger.entry import Entry
from ledger.errors import Refused
from ledger.feed import FileFeed
from ledger.feed.mapping import read_mapping
from ledger.feed.numbers import parse_number
from ledger.feed.options import Fault, FeedOptions, SavedMapping
from ledger.feed.suggest import SampleColumn, draft_mapping, sample_columns
from ledger.feed.tables import column_name
from ledger.store.results import Receipt
from ledger.tariffs import Tariff
from trueup import Ledger
from trueup.use_cases.previews import preview

router = page_router()
_ROWS_SHOWN, _BATCHES_READ = 8, 24


class _UploadPage(p.Errand):
    rider: p.Text = ""


class _Reading(p.Parameters):
    source: p.Text = ""
    mapping: p.Text = ""
    sheet: p.Text = ""
    encoding: p.Text = ""
    day_first: bool = False
    decimal: Literal["", "point", "comma"] = ""
    expect_rows: p.Position | None = None
    expect_total: p.Text = ""

    def options(self) -> FeedOptions:
        total: Decimal | None = None
        if self.expect_total:
            try:
                total = parse_number(self.expect_total)
            except Fault as fault:
                raise Refused("bad-parameter", f"Expected total: {fault.problem.cause}") from None
        return FeedOptions(**self.given("source", "mapping", "expect_total"), expect_total=total)


def _saved_names(ledger: Ledger) -> list[str]:
    return [own["name"] for own in ledger.mappings().to_json()["mappings"]]


@router.get("/upload", dependencies=FOR_ANALYSTS)
def upload_page(page: ThePage, query: Annotated[_UploadPage, Query()]) -> Response:
    return page.show("upload.html", mappings=_saved_names(page.ledger))


class _Upload:
    """One file on its way in, with the mapping that it is to be read through."""

    def __init__(self, page: Page, form: Fields) -> None:
        self.page, self.form = page, form
        reading = form.read(_Reading)
        self.options, self.source = reading.options(), page.token.source_for(reading.source)
        self.mapping = page.ledger.mapping(reading.mapping) if reading.mapping else None
        self.saved_as = reading.mapping or form["saved_as"]
        file, self.name = form.file()
        self._contents = file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type]
        self.editing = form["editing"]  # "form", "text" or ""
        self.draft = Draft.posted(form) if self.editing == "form" else None
        self.columns: list[SampleColumn] = []
        self.is_guessed = False

    def feed(self) -> FileFeed:
        """Refused if the mapping being edited is not sound."""
        if self.draft:
            self.mapping = SavedMapping(self.saved_as or "drafted here", self.draft.text())
        elif self.editing == "text" and self.form["editing"] == "text":
            self.mapping = SavedMapping(
                self.saved_as or "drafted here", self.form["mapping_text"].replace("\r\n", "\n")
            )
        file, name = self.form.file()
        return FileFeed(file, self.options._replace(mapping=self.mapping), name)

    @property
    def digest(self) -> str:
        return digest(self._contents, self.mapping and self.mapping.text, self.options, self.source)

    def sample(self, ledger: Ledger) -> None:
        file, name = self.form.file()
        own = {key: str(self.draft.settings.get(key, "")) for key in ("sheet", "encoding")} if self.draft else {}
        sheet, encoding = self.options.sheet or own.get("sheet", ""), self.options.encoding or own.get("encoding", "")
        # The dry run says why a file cannot be read.
        with suppress(Refused):
            self.columns = sample_columns(FileFeed(file, FeedOptions(sheet=sheet, encoding=encoding), name))

    def find_mapping(self, ledger: Ledger) -> bool:
        """For a file with headings of its own: the one saved mapping that fits them, or else a draft."""
        self.sample(ledger)
        headings = {column_name(column.heading) for column in self.columns}
        if not headings or {"kind", "date"} <= headings:
            return False
        saved = [ledger.mapping(name) for name in _saved_names(ledger)]
        named = {own: {*map(column_name, read_mapping(own).mapping.named)} for own in saved}
        fitting = [own for own in saved if named[own] and named[own] <= headings]
        if len(fitting) == 1:
            self.mapping, self.saved_as, self.is_guessed = fitting[0], fitting[0].name, True
        else:
            self.start_editing(ledger)
        return True

    def start_editing(self, ledger: Ledger) -> None:
        """In the form if it can hold the mapping, or else as text."""
        with ledger.cut() as cut:
            # Two riders may have a factor of one name, and a draft takes the first.
            likeliest_first = [self.form["rider"], *cut.riders(), *cut.tariffs()]
            tariffs = {rider: cut.tariffs()[rider] for rider in likeliest_first if rider in cut.tariffs()}
        tariffs = {rider: tariff for rider, tariff in tariffs.items() if tariff.is_installed}
        if not self.columns:
            self.sample(ledger)
        if self.mapping:
            draft = Draft.read(self.mapping.text, self.columns, tariffs)
            self.draft = draft if self.columns and draft.holds_all_of(self.mapping.text) else None
        elif self.columns:
            self.draft = Draft.read(draft_mapping(self.columns, self.options, tariffs), self.columns, tariffs)
            if self.options.day_first:
                self.draft.settings["day-first"] = True
            if self.options.decimal:
                self.draft.settings["decimal"] = self.options.decimal
            if self.form["rider"] in tariffs:
                self.draft.constants["rider"] = self.form["rider"]
        self.editing = "form" if self.draft else "text"

    def first_rows(self, ledger: Ledger) -> Table:
        words = self.page.words
        rows: list[list[Shown]] = []
        for e in _first_entries(self.feed(), words.tariffs):
            scope = words.scope(e.rider, e.klass, e.service, e.zone, e.supplier)
            numbers: list[Shown] = [e.amount, e.quantity, words.plain(e.value)]
            what: list[Shown] = [scope, e.month, kind_name(e.kind), words.rider(e.rider), e.date]
            rows.append([str(e.line), *numbers, *what, Verbatim(e.id)])
        columns = ("Line", "Amount", "Quantity", "Value", "Class and service", "Month", "Kind", "Rider", "Date", "Id")
        return Table("The first rows, as they are read", columns, rows).narrowed()

    def name_to_save(self, ledger: Ledger) -> str:
        """By default from the file's name, and never that of another saved mapping."""
        if "mapping_name" in self.form.form:
            return self.form["mapping_name"]
        if self.saved_as:
            return self.saved_as
        name = "-".join(re.findall(r"[a-z]+", PurePath(self.name).stem.lower()))[:50] or "export"
        taken = _saved_names(ledger)
        return name if name not in taken else f"{name}-{len(taken) + 1}"


def _first_entries(feed: FileFeed, tariffs: Mapping[str, Tariff]) -> list[Entry]:
    """The entries of a wide row are in several batches."""
    entries = []
    for batch in islice(feed.batches(tariffs), _BATCHES_READ):
        first = batch.rows.sort("line", maintain_order=True).head(_ROWS_SHOWN)
        entries += [entry_of(batch.shapes[shape], *cells) for shape, *cells in first.rows()]
    return sorted(entries, key=lambda entry: entry.line)[:_ROWS_SHOWN]


async def _tried(upload: _Upload) -> Receipt | Refused:
    """A dry run or, if the user has confirmed just this, the append."""
    page = upload.page
    try:
        feed = upload.feed()
        is_confirmed = upload.form["confirm"] == upload.digest
        name, mapping = "-".join(upload.form["mapping_name"].split()), upload.mapping
        if is_confirmed and upload.editing and mapping and name:
            by = page.token.name
            await queued.write(page.request, page.token, lambda ledger: ledger.save_mapping(name, mapping, by=by))
        return await queued.append(page.request, page.token, feed, upload.source, dry_run=not is_confirmed)
    except Refused as refusal:
        problem_of(refusal)
        return refusal


@router.post("/upload", dependencies=FOR_ANALYSTS)
async def upload(page: ThePage, form: TheForm) -> Response:
    request = page.request
    own = await run_in_threadpool(_Upload, page, form)
    if form["edit"] == "form" and not own.editing:
        if own.saved_as and not own.mapping:
            own.mapping = await run_in_threadpool(page.ledger.mapping, own.saved_as)
        await queued.trial(request, own.start_editing)
    result = await _tried(own)
    is_unknown = isinstance(result, Refused) and not own.mapping and not own.editing
    if is_unknown and await queued.trial(request, own.find_mapping):
        result = await _tried(own)
    if isinstance(result, Receipt) and form["confirm"] == own.digest:
        notice = f"Appended {counted(result.appended)}"
        notice += f", and skipped {result.duplicates:,} as duplicates." if result.duplicates else "."
        return page.done(form.way_back(page.link("/entries", file=own.name)), notice, result.warnings)
    if form["edit"] == "text" and own.mapping:
        own.editing = "text"
    return await _shown(page, own, result)


async def _shown(page: Page, own: _Upload, result: Receipt | Refused) -> Response:
    values: dict[str, Any] = {"upload": own, "receipt": None, "problem": None, "editor": None}
    if isinstance(result, Refused):
        values["problem"] = problem_of(result)
    else:
        values["receipt"] = result
        values["totals"] = page.report(preview(result), "Totals of the new entries")
        values["rows"] = page.table(await queued.trial(page.request, own.first_rows))
    if own.editing:
        values["mapping_name"] = await run_in_threadpool(own.name_to_save, page.ledger)
    if own.editing == "form" and own.draft:
        if not own.columns:
            await queued.trial(page.request, own.sample)
        values["editor"] = Editor(
            page.words, own.draft, own.columns, result.problems if isinstance(result, Refused) else ()
        )
    return page.show("uploaded.html", values["problem"]["status"] if values["problem"] else 200, **values)
