"""The internal audit, and control totals."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np

from ledger.entry import Selection
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.frames import BlockRows, rows_of
from ledger.store.results import Receipt
from ledger.tariffs import find
from projections.answers import at_period_end
from projections.audit import run as tests
from projections.audit.conclusions import entries_for
from projections.audit.findings import Audit
from projections.controls import controls as controls_of
from projections.engine.books import Books
from projections.report import Cell, Report
from trueup.use_cases.access import cut_of, write


def audit(
    store: Store,
    rider: str,
    ending: Month,
    *,
    as_of: date | None = None,
    position: int | None = None,
    known_at: datetime | None = None,
) -> Audit:
    with store.reader(position, known_at) as reader:
        cut = reader.cut()
        mechanism, period = at_period_end(cut, rider, ending, as_of)
        # A cost may be claimed again under another rider after this one's last entry.
        latest = max((total.last for name in cut.riders() for total in cut.totals(name)), default=date.min)
        if as_of is None and latest > mechanism.books.as_of:
            mechanism, period = at_period_end(cut, rider, ending, latest)
        until = mechanism.books.as_of
        reversals = rows_of(reader, Selection(kinds=("reversal",), until=until))
        cancelled = np.unique([rows.shapes[n].target for rows in reversals for n in np.unique(rows.numbers("shape"))])

        def standing(selection: Selection) -> Iterator[BlockRows]:
            for rows in rows_of(reader, selection._replace(until=until)):
                is_reversal = np.array([bool(shape.reverses) for shape in rows.shapes])[rows.numbers("shape")]
                yield rows.where(~is_reversal & ~np.isin(rows.positions, cancelled))

        return tests.audit(mechanism, period, standing, lambda: store.verify().problems)


def conclude(
    store: Store, found: Audit, test: int, auditor: str, work: str, result: str, seen: str | None, by: str | None
) -> Receipt:
    # Other entries may come in meanwhile. If they touch the evidence, the conclusion has lapsed like any other.
    return write(store, entries_for(found, test, auditor, work, result, seen, today()), "conclude", by)


def all_agree(controls: Report) -> bool:
    difference = controls.columns.index("difference")
    return all(row[difference] == 0 for row in controls.rows)


def controls(
    store: Store,
    rider: str | None = None,
    *,
    as_of: date | None = None,
    position: int | None = None,
    known_at: datetime | None = None,
) -> Report:
    rows: list[list[Cell]] = []
    with cut_of(store, position=position, known_at=known_at) as cut:
        for name in [find(cut.tariffs(), rider).id] if rider else cut.riders():
            for c in controls_of(Books.open(cut, name, as_of or date.max)):
                e = c.entry
                rows.append([name, e.name, str(c.months), e.klass, e.service, e.memo, e.amount, c.found, c.difference])
    columns = ("rider", "name", "months", "class", "service", "book", "expected", "found", "difference")
    return Report(
        "Control totals", "controls", columns, rows, {"as_of": as_of, "position": cut.position, "head": cut.head}
    )
