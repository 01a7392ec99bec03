"""The exhibits of a petition, a sheet and a report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.errors import Refused
from ledger.months import DAY, Month
from ledger.periods import Span
from projections.answers import Answer, factor, filings_of
from projections.declaration import Reconciled
from projections.engine.derivation import label_of
from projections.engine.figure import ZERO, Figure, Label
from projections.filings.exhibits import Draft, Exhibits, Row
from projections.filings.reports import report
from projections.rollforward import Movement, balances_by_day, movements
from projections.sheets import filed_rows, without


def summaries(answer: Answer, caption: str) -> list[Draft]:
    """A table for each service, with the classes across."""
    drafts: list[Draft] = []
    for service, zone in dict.fromkeys((a.account.service, a.account.zone) for a in answer.accounts):
        accounts = [a for a in answer.accounts if (a.account.service, a.account.zone) == (service, zone)]
        meanings = {name: label_of(figure).meaning for a in accounts for name, figure in a.figures.items()}
        rows: list[Row] = [
            (n, m[:1].upper() + m[1:], [a.figures.get(n) for a in accounts]) for n, m in meanings.items()
        ]
        drafts.append(
            (f"{caption}: {service}" + f", zone {zone}" * bool(zone), [a.account.klass for a in accounts], rows)
        )
    return drafts


def figures_of(answer: Answer, *names: str) -> list[Figure]:
    return [figure for a in answer.accounts for name, figure in a.figures.items() if not names or name in names]


def plain_exhibits(answer: Answer, caption: str, model: Span) -> Exhibits:
    return Exhibits(summaries(answer, caption), {"Workpapers": figures_of(answer)}, model)


def _next_sheet(rider: Reconciled, period: Span) -> Answer:
    """The first sheet that bills the period's true-up, worked out afresh so that its formulas show."""
    cut, name, month = rider.books.cut, rider.books.rider, rider.true_ups.first_billed(period)
    as_of = min(rider.books.as_of, month.first_day - DAY)
    return factor(without(cut, filed_rows(cut, name, month)), name, month, as_of=as_of)._replace(
        title=f"Factor for {month}"
    )


def _roll_forward(rider: Reconciled, moves: Sequence[Movement]) -> Iterator[Figure]:
    closings: dict[object, Figure] = {}
    for move in moves:
        month, of = Month.holding(move.day), str(move.account)
        span = Span(month, month)

        def given(symbol: str, meaning: str, value: Decimal, of: str = of, span: Span = span) -> Figure:
            return Figure(Fraction(value), "input", (), Label(symbol, meaning, "$", "ledger balance", of, span))

        opening, last = sum(move.earlier.values(), Decimal(0)), closings.get(move.account)
        start = last if last and last.value == opening else given("start", "the balance before the period", opening)
        start = start.named("opening", "balance brought forward", "", of, span)
        billed = rider.books.total("billed", move.account.scope, span)
        billed = (
            billed
            if billed.value == move.changes["billed"]
            else given("booked", "billing booked in the month", move.changes["billed"])
        )
        parts = [start, given("accrued", "accrued or carried in", move.changes["accrued"] + move.changes["opening"])]
        parts += [
            given("ordered", "ordered", move.changes["ordered"]),
            given("interest", "interest", move.changes["interest"]),
        ]
        closing = parts[0] + parts[1] + parts[2] + parts[3] - billed.named("billed", "less billed", "", f"{of} ", span)
        closings[move.account] = closing = closing.named("closing", "balance carried forward", "", of, span)
        yield closing


def _against_filed(rider: Reconciled, period: Span) -> tuple[list[Figure], list[Figure]]:
    """What the books now give for the accrual and the earlier true-up, set against what was filed."""
    accruals, ties = [], []
    for account in rider.periods.accounts(period):
        of, carried = str(account), rider.true_ups.carried(account, period)
        known, filed = (
            rider.restatements.accruals.known(account, period),
            rider.restatements.accruals.filed(account, period),
        )
        if filed and not known.missing:
            accruals.append((known - filed).named("restated", "now known, less filed", "", of, period))
        earlier = rider.true_ups.known(account, period)
        if earlier and earlier is not ZERO and not earlier.missing:
            earlier = earlier.named(
                "previous true-up", "as the books now give it", rider.true_ups.carry.section, of, period
            )
            ties.append(
                (earlier - carried).named("difference", "previous true-up less that carried in", "", of, period)
            )
    return accruals, ties


def petition_exhibits(
    rider: Reconciled, period: Span, answer: Answer
) -> tuple[Exhibits, list[Answer], list[str], list[tuple[date, Decimal]]]:
    """The exhibits; the further answers in them; what had to be left out; and the rider's balance by month."""
    filings, notes = filings_of(rider.books), []
    works: dict[str, Callable[[], Answer]] = {"Factor": lambda: _next_sheet(rider, period)}
    if filings.report and (months := filings.report.in_petition):
        works["Report"] = lambda: report(rider, months(period))
    further = {}
    for title, work in works.items():
        try:
            further[title] = work()
        except Refused as refusal:
            notes.append(f"Left out: {refusal.brief}")
    roles = [rider.reconcile(account, period).roles for account in rider.periods.accounts(period)]
    moves = list(movements(rider.books.on(min(rider.books.as_of, period.last.last_day))))
    accruals, ties = _against_filed(rider, period)
    parts: Mapping[str, Sequence[Figure]] = {
        "Revenues": figures_of(answer, *(own.billed for own in roles)),
        filings.accrual_title: figures_of(answer, *(name for own in roles for name in own.accruals)) + accruals,
        "Orders": figures_of(answer, "orders"),
        "Previous petition": figures_of(answer, "carried") + ties,
        "Reconciliation": figures_of(answer, "interest", *(name for own in roles for name in (own.expected, own.owed))),
        "Restated": figures_of(answer),
        "Roll-forward": list(_roll_forward(rider, [move for move in moves if period.holds(Month.holding(move.day))])),
        **{title: figures_of(more) for title, more in further.items()},
    }
    drafts = summaries(answer, "Reconciliation") + [
        draft for more in further.values() for draft in summaries(more, more.title)
    ]
    return (
        Exhibits(drafts, parts, Span(period.first, period.first.plus(11))),
        list(further.values()),
        notes,
        balances_by_day(moves),
    )
