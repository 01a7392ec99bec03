"""Closing and reopening a rider's books, and the particulars that its filings print."""

from typing import Annotated

from fastapi import Query, Response

from commands.service import parameters as p
from commands.service import queued
from commands.service.pages.tables import Shown, Table, Verbatim
from commands.service.pages.view import FOR_ANALYSTS, TheForm, ThePage, counted, page_router
from commands.service.pages.words import capital, kind_name, month_name, spelled
from ledger.closing import closed_through
from ledger.errors import Refused
from ledger.months import Month
from projections.filings.particulars import PARTICULARS, names_for

router = page_router()


@router.get("/riders/{name}/closing")
def closing(page: ThePage, name: str, query: Annotated[p.Dated, Query()]) -> Response:
    rider = page.rider(name).id
    with page.ledger.cut(**page.known) as cut:
        facts = [fact for fact in cut.facts(rider) if fact.kind in ("close", "reopen")]
        page.stamp(cut.position, cut.head)
    rows: list[list[Shown]] = [
        [kind_name(fact.kind), fact.month, fact.date, Verbatim(fact.recorded_by), Verbatim(fact.memo)]
        for fact in reversed(facts)
    ]
    table = Table("Closings and reopenings", ("Step", "Month", "On", "By", "Reason"), rows).narrowed()
    last_month = Month.holding(page.day).plus(-1)
    return page.show("closing.html", closed=closed_through(facts), last_month=last_month, table=page.table(table))


@router.post("/riders/{name}/close", dependencies=FOR_ANALYSTS)
async def close(page: ThePage, name: str, form: TheForm) -> Response:
    asked, token = form.read(p.Closing, rider=page.rider(name).id), page.token
    receipt = await queued.write(page.request, token, lambda ledger: ledger.close(**asked.given(), by=token.name))
    notice = f"The books are closed through {month_name(asked.through)}."
    return page.done(form.way_back(f"/riders/{asked.rider}/closing"), notice, receipt.warnings)


@router.post("/riders/{name}/reopen", dependencies=FOR_ANALYSTS)
async def reopen(page: ThePage, name: str, form: TheForm) -> Response:
    asked, token = form.read(p.Reopening, rider=page.rider(name).id), page.token
    receipt = await queued.write(page.request, token, lambda ledger: ledger.reopen(**asked.given(), by=token.name))
    notice = f"The books are open from {month_name(asked.since)}."
    return page.done(f"/riders/{asked.rider}/closing", notice, receipt.warnings)


@router.get("/riders/{name}/particulars")
def particulars(page: ThePage, name: str, query: Annotated[p.Errand, Query()]) -> Response:
    rider, fields = page.rider(name).id, []
    for own in page.ledger.particulars(rider, **page.known).to_json()["particulars"]:
        key, _, klass = own["name"].partition(":")
        label = ", ".join(filter(None, [capital(spelled(key)), page.words.klass(rider, klass)]))
        example, hint = PARTICULARS[key].example, capital(own["meaning"])
        choices = {"yes": "Yes", "no": "No"} if example == "yes or no" else {}
        hint += f": {example}." if example and not choices else "."
        fields.append(own | {"label": label, "hint": hint, "choices": choices})
    return page.show("particulars.html", fields=fields)


@router.post("/riders/{name}/particulars", dependencies=FOR_ANALYSTS)
async def record_particulars(page: ThePage, name: str, form: TheForm) -> Response:
    tariff, token = page.rider(name), page.token
    given = {own: form[own] for own in names_for(tariff) if own in form.form}
    if not given:
        raise Refused("bad-particular", "The form has no particular in it.")
    receipt = await queued.write(
        page.request, token, lambda ledger: ledger.record_particulars(tariff.id, given, by=token.name)
    )
    notice = f"Recorded {counted(receipt.appended, 'particular', 'particulars')}."
    return page.done(form.way_back(f"/riders/{tariff.id}/particulars"), notice, receipt.warnings)
