"""The pages for analysts and auditors."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from hashlib import file_digest
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from markupsafe import Markup
from pydantic import Field
from starlette.datastructures import UploadFile

from commands.service import api, queued
from commands.service import parameters as p
from commands.service.access import TheLedger
from commands.service.rendering import render
from commands.service.session import Analyst, SignedIn, check_form
from ledger.feed import FileFeed
from ledger.feed.options import FeedOptions
from ledger.months import Month, today
from projections import answers
from projections.deadlines import Deadline
from projections.engine.books import Books
from projections.engine.derivation import formula, grouped, history_filters, inputs
from projections.rollforward import balances_by_day, movements
from trueup.documents.chart import balance_chart
from trueup.use_cases.previews import preview

router = APIRouter(include_in_schema=False, dependencies=[Depends(SignedIn("read"))])


class _Rider(p.Dated):
    ending: p.YearMonth | None = None
    effective: p.YearMonth | None = None


class _Figure(p.Explain):
    zone: p.Text = ""
    path: Annotated[str, Field(pattern=r"^[0-9]{1,4}(\.[0-9]{1,4})*$")] | None = None


@router.get("/")
def overview(request: Request, ledger: TheLedger, query: Annotated[p.Dated, Query()]) -> Response:
    day = query.as_of or today()
    with ledger.cut(**query.given("as_of")) as cut:
        answer, tariffs = answers.balance(cut, None, day), cut.tariffs()
    riders: dict[str, list[answers.AccountFigures]] = defaultdict(list)
    for account in answer.accounts:
        riders[account.rider].append(account)
    totals = {
        r: sum(a.figures["balance"].decimal for a in own)
        for r, own in riders.items()
        if all("balance" in a.figures for a in own)
    }
    deadlines = [
        Deadline._make(row)
        for year in (day.year, day.year + 1)
        for row in ledger.calendar(year=year, as_of=day, position=answer.position).rows
    ]
    late, due = _with_status(deadlines, "late"), _with_status(deadlines, "due")
    return render(
        request, "overview.html", answer=answer, riders=riders, totals=totals, tariffs=tariffs, late=late, due=due[:8]
    )


def _with_status(deadlines: list[Deadline], status: str) -> list[tuple[object, ...]]:
    return [(d.due, d.rider, d.filing, d.month, d.section) for d in deadlines if d.status == status]


@router.get("/riders/{name}")
def rider(request: Request, ledger: TheLedger, name: str, query: Annotated[_Rider, Query()]) -> Response:
    answer = ledger.ask(name, **query.given())
    with ledger.cut(position=answer.position) as cut:
        books = Books.open(cut, name, query.as_of or today())
        moves, now = list(movements(books)), Month.holding(books.as_of)
        dated = books.facts("filed") or books.by_month("billed")
        first = answers.first_period(books) if dated else None
    months: dict[date, list[list[Decimal]]] = defaultdict(list)
    for move in moves:
        months[move.day].append(move.amounts)
    points = balances_by_day(moves)
    values: dict[str, Any] = {
        "chart": Markup(balance_chart(points)) if len(points) > 1 else "",
        "months": [(day, *map(sum, zip(*months[day], strict=True))) for day in sorted(months, reverse=True)],
        "endings": [Month(month) for month in range(first.last, now + first.length, first.length)][::-1]
        if first
        else [],
        "sheets": sorted({fact.month for fact in books.facts("filed")}, reverse=True),
        "asked": {"ending": query.ending, "effective": query.effective},
    }
    return render(request, "rider.html", answer=answer, tariff=books.tariff, **values)


@router.get("/figure")
def figure(request: Request, ledger: TheLedger, query: Annotated[_Figure, Query()]) -> Response:
    explanation = ledger.explain(**query.given("zone", "path", "depth"), depth=0)
    found = next((steps for account, steps in explanation.trees if account.account.zone == query.zone), None)
    path = query.path.split(".") if query.path else []
    try:
        trail = [(found or [])[0].figure]
        for step in path:
            trail.append(inputs(trail[-1])[int(step)])
    except IndexError:
        raise HTTPException(
            404, "On this day the figure is worked out another way. Start again from the rider."
        ) from None
    shown = trail[-1]
    values: dict[str, Any] = {
        "parts": inputs(shown),
        "values": formula(shown, grouped),
        "readings": [explanation.readings[key] for key in shown.readings],
    }
    filters = shown.source and {name.replace("-", "_"): own for name, own in history_filters(shown.source).items()}
    return render(
        request,
        "figure.html",
        answer=explanation.answer,
        trail=trail,
        path=path,
        figure=shown,
        filters=filters,
        **values,
    )


@router.get("/entries")
def entries(request: Request, ledger: TheLedger, query: Annotated[p.History, Query()]) -> Response:
    report = ledger.history(query.selection, **{name: getattr(query, name) for name in p.Page.model_fields})
    filters = {name: request.query_params.getlist(name) for name in request.query_params}
    return render(request, "entries.html", report=report.narrowed(), filters=filters)


@router.get("/changes")
def changes(request: Request, ledger: TheLedger, query: Annotated[p.Diff, Query()]) -> Response:
    found = api.diff_of(ledger, query)
    return render(request, "changes.html", figures=found.figures.narrowed(), entries=found.entries.narrowed())


@router.get("/petition")
def petition(ledger: TheLedger, query: Annotated[p.Petition, Query()]) -> Response:
    return api.petition(ledger, query)


@router.get("/upload")
def upload_page(request: Request, token: Analyst) -> Response:
    return render(request, "upload.html", receipt=None)


@router.post("/upload")
async def upload(request: Request, ledger: TheLedger, token: Analyst) -> Response:
    """Confirming sends the file again with its dry run's digest, so the service keeps nothing in between."""
    async with request.form(max_files=1) as form:
        check_form(request, form)
        file, confirmed = form.get("file"), form.get("confirm")
        if not isinstance(file, UploadFile) or not file.filename:
            raise HTTPException(422, "Choose a file.")
        digest = (await run_in_threadpool(file_digest, file.file, "sha256")).hexdigest()  # type: ignore[arg-type]
        await file.seek(0)
        dry_run = confirmed != digest
        name = str(form.get("mapping", "")).strip()
        mapping = await run_in_threadpool(ledger.mapping, name) if name else None
        options = FeedOptions(mapping, sheet=str(form.get("sheet", "")), day_first="day_first" in form)
        feed = FileFeed(file.file, options, file.filename[:200])
        source = token.source_for(str(form.get("source", "")))
        receipt = await queued.append(request, token, feed, source, dry_run)
    return render(request, "upload.html", receipt=receipt, digest=digest, totals=preview(receipt) if dry_run else None)
