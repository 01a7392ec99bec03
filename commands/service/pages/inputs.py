"""The inputs that a filing lacks, as grids with the months across."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, NamedTuple

from fastapi import Query, Response

from commands.service import filing_routes, queued
from commands.service import parameters as p
from commands.service.pages.view import FOR_ANALYSTS, Page, TheForm, ThePage, counted, digest, page_router, problem_of
from commands.service.pages.words import Words, capital, day_name, kind_name, short_month, spelled
from ledger.errors import Problem, Refused
from ledger.feed import RowsFeed
from ledger.months import Month
from ledger.store.results import Receipt
from projections.engine.needs import Blank, Need
from trueup import Ledger

router = page_router()
router.get("/template")(filing_routes.template)
_PREFIX = "cell-"


class _Inputs(p.Dated):
    effective: p.YearMonth | None = None
    ending: p.YearMonth | None = None
    revise: bool = False
    on: p.Day | None = None  # an as-of day for these inputs alone
    petition: p.YearMonth | None = None  # the period whose petition wants this sheet's factors

    def question(self) -> dict[str, Any]:
        return self.given("on", "petition") | {"as_of": self.on or self.as_of}


class Cell(NamedTuple):
    field: str
    label: str
    blank: Blank
    column: str


class Grid(NamedTuple):
    title: str
    hints: list[str]
    months: list[Month]
    rows: dict[str, dict[Month, Cell]]  # by account


def _month_of(blank: Blank) -> Month:
    return blank.month or Month.holding(blank.date)


def _title(blank: Blank, column: str) -> str:
    if blank.kind == "parameter":
        return capital(spelled(blank.name))
    if blank.kind == "forecast":
        return f"Forecast of {spelled(blank.name) or 'units'}"
    return kind_name(blank.kind) + (", in units" if column == "quantity" else "")


def _account(words: Words, blank: Blank) -> str:
    return words.scope(blank.rider, blank.klass, blank.service, blank.zone, blank.supplier)


def _days(days: tuple[date, date]) -> str:
    return " to ".join(map(day_name, sorted(set(days))))


def _cell(words: Words, blank: Blank, column: str) -> Cell:
    """Its field is named by what it asks for, so that it still counts after other entries are recorded."""
    when = _days(blank.days) if blank.days else short_month(_month_of(blank))
    if blank.kind == "parameter":
        when = f"from {day_name(blank.date)}"
    label = ", ".join(filter(None, [_title(blank, column), _account(words, blank), when]))
    return Cell(_PREFIX + digest((*blank.subject, column))[:16], label, blank, column)


def _cells(words: Words, needs: list[Need]) -> dict[str, Cell]:
    cells = (_cell(words, blank, column) for need in needs for blank in need.blanks for column in blank.fills)
    return {cell.field: cell for cell in cells}


def _grids(words: Words, needs: list[Need]) -> list[Grid]:
    rows: dict[str, dict[str, dict[Month, Cell]]] = defaultdict(lambda: defaultdict(dict))
    hints: dict[str, list[str]] = defaultdict(list)
    for need in needs:
        for cell in _cells(words, [need]).values():
            blank, month, title = cell.blank, _month_of(cell.blank), _title(cell.blank, cell.column)
            if blank.kind == "parameter":
                continue
            what = blank.what.removesuffix(f", for {month.first_day:%B %Y}")
            account = _account(words, blank) or "All classes"
            # The month in which rates change is asked for in two parts, and each gets a row of its own.
            if blank.days:
                account += f", {_days(blank.days)} alone"
            rows[title][account][month] = cell
            hints[title].append(f"Enter {what if cell.column == blank.fill else blank.counted}.")
            hints[title] += [blank.source and f"It comes from {blank.source}.", need.remedy]
    return [
        Grid(title, [*dict.fromkeys(filter(None, hints[title]))], sorted({m for r in own.values() for m in r}), own)
        for title, own in rows.items()
    ]


def _job(page: Page, rider: str, query: _Inputs) -> str:
    if ending := query.ending or query.petition:
        return page.link(f"/riders/{rider}/petition", ending=ending)
    return page.link(f"/riders/{rider}/sheet", effective=query.effective, revise=query.revise)


@router.get("/riders/{name}/inputs")
def inputs(page: ThePage, name: str, query: Annotated[_Inputs, Query()]) -> Response:
    rider = page.rider(name).id
    needs = page.ledger.needs(rider, **query.question())
    single = [
        (_cell(page.words, b, b.fill), need.remedy) for need in needs for b in need.blanks if b.kind == "parameter"
    ]
    return page.show(
        "inputs.html",
        asked=query,
        question=query.question(),
        job=_job(page, rider, query),
        grids=_grids(page.words, needs),
        parameters=single,
        faults=[need for need in needs if not need.blanks],
    )


@router.post("/riders/{name}/inputs", dependencies=FOR_ANALYSTS)
async def record(page: ThePage, name: str, form: TheForm, query: Annotated[_Inputs, Query()]) -> Response:
    rider, source = page.rider(name).id, page.source
    typed = {field: form[field] for field in form.form if field.startswith(_PREFIX) and form[field]}
    if not typed:
        raise Refused("no-rows", "Every cell is blank. Type or paste some numbers first.")
    filled: list[list[Cell]] = []  # the cells of each row

    def append(ledger: Ledger) -> Receipt:
        lacking = _cells(page.words, ledger.needs(rider, **query.question()))
        if stale := [field for field in typed if field not in lacking]:
            cause = "The books have this now, as it was recorded after you opened this page."
            problems = [Problem("ledger-moved", cause, "Clear the marked cells.", column=field) for field in stale]
            raise Refused("ledger-moved", "Some of these would count twice, so nothing is recorded.", problems)
        by_row: dict[Blank, list[Cell]] = defaultdict(list)
        for field in typed:
            by_row[lacking[field].blank].append(lacking[field])
        filled.extend(by_row.values())
        rows = [
            blank.columns | {cell.column: typed[cell.field] for cell in cells} | {"id": blank.id}
            for blank, cells in by_row.items()
        ]
        return ledger.append(RowsFeed(rows, name="The grid"), source=source, by=page.token.name)

    try:
        receipt = await queued.write(page.request, page.token, append)
    except Refused as refusal:
        problem = problem_of(refusal)
        return page.show("problem.html", problem["status"], problem=_by_cell(problem, refusal, filled))
    page.request.app.state.metrics.entries.inc(receipt.appended)
    return page.done(_job(page, rider, query), f"Recorded {counted(receipt.appended)}.", receipt.warnings)


def _by_cell(problem: Mapping[str, object], refusal: Refused, filled: list[list[Cell]]) -> dict[str, object]:
    """The same problem, with each line of the feed named as its cell."""
    faults, fields = [], []
    for fault in refusal.problems:
        if fault.column.startswith(_PREFIX):
            fields.append(fault.column)
            fault = fault._replace(column="")
        elif 0 < fault.line <= len(filled):
            cells = filled[fault.line - 1]
            cell = next((own for own in cells if own.column == fault.column), cells[0])
            fields.append(cell.field)
            fault = fault._replace(cause=f"{cell.label}: {fault.cause}", line=0, column="")
        faults.append(fault)
    listed = [fault._asdict() for fault in dict.fromkeys(faults)]
    return {**problem, "faults": listed[:20], "count": len(listed), "fields": fields}
