"""A year's deadlines."""

from datetime import UTC, date, datetime
from typing import Unpack

from ledger.months import DAY, today
from ledger.store import Store
from ledger.tariffs import find
from projections.answers import not_installed
from projections.deadlines import Deadline, deadlines
from projections.engine.books import Books
from projections.report import Report
from trueup.use_cases.access import Known, cut_or_shipped


def calendar(
    store: Store,
    rider: str | None = None,
    *,
    year: int | None = None,
    as_of: date | None = None,
    **known: Unpack[Known],
) -> Report:
    """Every sheet, petition, audit and report that falls due in a year, with its status on `as_of`.

    With no `rider`, of those that the ledger keeps or, before there is a ledger, of all.
    """
    day = as_of or today()
    with cut_or_shipped(store, **known) as cut:
        left_out = {} if rider else not_installed(cut)
        if rider:
            riders = [find(cut.tariffs(), rider).id]
        elif cut.head:
            riders = [name for name in cut.riders() if name not in left_out]
        else:
            riders = list(cut.tariffs())
        rows = sorted(found for name in riders for found in deadlines(Books.open(cut, name, day), year or day.year))
    return Report(
        f"Deadlines of {year or day.year}",
        "deadlines",
        Deadline._fields,
        rows,
        {"as_of": day, "position": cut.position, "head": cut.head},
        list(left_out.values()),
    )


def to_icalendar(report: Report) -> bytes:
    from icalendar import Calendar, Event

    found = Calendar()
    found.add("prodid", "-//Trueup//Deadlines//EN")
    found.add("version", "2.0")
    for row in map(Deadline._make, report.rows):
        event = Event()
        # The id stays the same from one export to the next, so that a calendar updates the event.
        event.add("uid", f"{row.rider}-{row.filing}-{row.month}@trueup")
        event.add("dtstamp", datetime.now(UTC))
        event.add("dtstart", row.due)
        event.add("dtend", row.due + DAY)
        event.add("summary", f"{row.rider} {row.filing} for {row.month}")
        event.add("description", f"{row.section}. Status: {row.status}.")
        found.add_component(event)
    return bytes(found.to_ical())
