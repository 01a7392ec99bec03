"""Recording one entry, and what-ifs. Both show what the factors and true-ups become."""

import secrets
from decimal import Decimal
from typing import Annotated, Any

import pydantic
from fastapi import HTTPException, Query, Response
from fastapi.concurrency import run_in_threadpool

from commands.service import parameters as p
from commands.service import queued
from commands.service.pages.deadlines import period_endings
from commands.service.pages.entries import entry_table
from commands.service.pages.entry_forms import Field, fields_of, kinds_of
from commands.service.pages.tables import Shown, Table
from commands.service.pages.view import Page, TheForm, ThePage, digest, page_router
from commands.service.pages.words import kind_name
from ledger.errors import Refused
from ledger.feed import FileFeed, RowsFeed
from ledger.feed.options import FeedOptions
from ledger.kinds import KINDS
from ledger.months import Month
from ledger.tariffs import Tariff
from projections.engine.books import Books
from projections.report import Report

router = page_router()


class _Prefilled(p.Errand):
    kind: p.Text = ""
    name: p.Text = ""
    klass: p.Text = pydantic.Field("", alias="class")
    service: p.Text = ""
    zone: p.Text = ""
    supplier: p.Text = ""
    date: p.Text = ""
    month: p.Text = ""
    value: p.Text = ""
    ref: p.Position | None = None


def _fields(page: Page, tariff: Tariff, kind: str, name: str) -> list[Field]:
    endings = []
    if kind == "order":
        with page.ledger.cut() as cut:
            books, now = Books.open(cut, tariff.id), Month.holding(page.day)
            if calendar := tariff.rules.calendar(books.parameters):
                # An order may concern a period from before the ledger.
                earlier = (calendar.around(now).shifted(-n).last for n in range(1, 9))
                endings = sorted({*earlier, *period_endings(books, now)[1:]}, reverse=True)
    return fields_of(page.words, tariff, kind, name, endings)


@router.get("/riders/{name}/record")
def form_page(page: ThePage, query: Annotated[_Prefilled, Query()]) -> Response:
    tariff = page.rider(page.request.path_params["name"])
    if not query.kind or (query.kind == "parameter" and not query.name):
        return page.show("record_what.html", kinds={kind: KINDS[kind].meaning for kind in kinds_of(tariff)})
    target = None
    if query.ref:
        target = entry_table(page, page.ledger.history(positions=(query.ref,)), "The entry")
    return page.show(
        "record.html",
        kind=query.kind,
        meaning=KINDS[query.kind].meaning if query.kind in KINDS else "",
        fields=_fields(page, tariff, query.kind, query.name),
        rule=tariff.rules.parameters.get(query.name) if query.kind == "parameter" else None,
        target=target,
        nonce=secrets.token_hex(8),
    )


def _effects(page: Page, report: Report) -> dict[str, Any]:
    words, changed, same = page.words, [], []
    for own in report.to_json()["effects"]:
        figure = words.symbol(own["figure"]) + ("" if own["unit"] == "$" else f" ({own['unit']})")
        account = words.scope(own["rider"], own["class"], own["service"], own["zone"])
        before, after, change = (own[column] and Decimal(own[column]) for column in ("before", "after", "change"))
        row: list[Shown] = [figure, before, after, change, account, words.plain(own["question"])]
        if change == 0:
            same.append(row)
        else:
            changed.append(row)
    columns = ("Figure", "Before", "After", "Change", "Account", "In")
    page.stamp(report.about["position"], report.about["head"])
    return {
        "changed": page.table(Table("What changes", columns, changed, "No factor, true-up or balance changes.")),
        "same": page.table(Table("What stays as it is", columns, same)),
        "left_out": report.warnings,
    }


@router.post("/riders/{name}/record")
async def record(page: ThePage, name: str, form: TheForm) -> Response:
    """Any reader may see what an entry would do. Only an analyst may confirm it."""
    tariff, kind, request, token = page.rider(name), form["kind"], page.request, page.token
    fields = await run_in_threadpool(_fields, page, tariff, kind, form["name"])
    row = {field.name: form[field.name] for field in fields} | {"kind": kind, "rider": tariff.id}
    target, rider = None, tariff.id
    if kind == "parameter":
        row["name"] = form["name"]
    if KINDS[kind].is_link:
        number = row["ref"].replace(",", "")
        if not (number.isascii() and number.isdigit() and len(number) < 16):
            raise Refused("unknown-ref", "Give the entry's number, in digits.")
        found = await run_in_threadpool(page.ledger.history, positions=(int(number),))
        target = entry_table(page, found, "The entry that it acts on")
        rider = next((own["rider"] for own in found.to_json()["entries"] if own["rider"]), rider)
        row |= {"ref": f"@{number}", "rider": ""}
    # With an id, a form that is sent twice counts once.
    shown = digest(form["nonce"], row)
    row["id"] = f"page-{shown[:16]}"

    def feed() -> RowsFeed:
        return RowsFeed([row], name="The form")

    if form["confirm"] and not token.may("manage"):
        raise HTTPException(403, f"The role {token.role} may not do this.")
    if form["confirm"] == shown:
        receipt = await queued.append(request, token, feed(), page.source, dry_run=False)
        notice = f"{kind_name(kind)} recorded." if receipt.appended else "This was recorded already."
        url = f"/entries/{receipt.position}" if receipt.appended else page.link("/entries", id=row["id"])
        return page.done(form.way_back(url), notice, receipt.warnings)
    warnings = []
    if token.may("manage"):
        warnings = (await queued.append(request, token, feed(), page.source, dry_run=True)).warnings
    report = await queued.trial(request, lambda ledger: ledger.effects(rider, feed()))
    return page.show("effects.html", **_effects(page, report), target=target, warnings=warnings, confirm=shown)


@router.get("/riders/{name}/what-if")
def what_if_page(page: ThePage, name: str, query: Annotated[p.Dated, Query()]) -> Response:
    page.rider(name)
    with page.ledger.cut() as cut:
        endings = period_endings(Books.open(cut, name), Month.holding(page.day))
    mappings = [own["name"] for own in page.ledger.mappings().to_json()["mappings"]]
    return page.show("what_if.html", endings=endings, mappings=mappings)


@router.post("/riders/{name}/what-if")
async def what_if(page: ThePage, name: str, form: TheForm) -> Response:
    asked = form.read(p.WhatIf, rider=page.rider(name).id)
    mapping = await run_in_threadpool(page.ledger.mapping, asked.mapping) if asked.mapping else None
    file, file_name = form.file()
    feed = FileFeed(file, FeedOptions(mapping, asked.sheet), file_name)
    report = await queued.trial(
        page.request, lambda ledger: ledger.effects(asked.rider, feed, effective=asked.effective, ending=asked.ending)
    )
    return page.show("effects.html", **_effects(page, report), target=None, warnings=feed.warnings, confirm="")
