"""Which suppliers sell their receivables, and when (Rider 17, Sections C, J and K)."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from ledger.entry import Entry
from ledger.months import DAY, months_after
from ledger.parameters import Parameters
from ledger.tariffs import Tariff


class Enrolment(NamedTuple):
    """One supplier's unbroken service for one class."""

    supplier: str
    klass: str
    start: date
    end: date | None = None
    barred_until: date | None = None  # the first day on which it may elect again

    @property
    def last_purchase(self) -> date:
        """Purchases go on for one more billing cycle."""
        return months_after(self.end, 1) if self.end else date.max


class Fault(NamedTuple):
    """A row that breaks a rule."""

    row: Entry
    code: str
    cause: str
    remedy: str


class Elections:
    """Enrolments from elections and terminations."""

    def __init__(self, tariff: Tariff, parameters: Parameters, facts: Iterable[Entry]) -> None:
        self._parameters = parameters
        self._enrolments: dict[tuple[str, str], list[Enrolment]] = {}
        self.faults: list[Fault] = []
        rows = [fact for fact in facts if fact.kind in ("election", "termination")]
        for row in sorted(rows, key=lambda row: (row.date, row.kind)):
            classes = [row.klass] if row.klass else list(tariff.classes)
            if row.kind == "election":
                self._elect(row, classes)
            else:
                self._terminate(row, classes)

    @property
    def enrolments(self) -> list[Enrolment]:
        return [enrolment for _, history in sorted(self._enrolments.items()) for enrolment in history]

    def covers(self, supplier: str, klass: str, day: date) -> bool:
        return any(e.start <= day <= e.last_purchase for e in self._enrolments.get((supplier, klass), ()))

    def suppliers(self, klass: str, day: date) -> list[str]:
        return sorted({e.supplier for e in self.enrolments if self.covers(e.supplier, klass, day)})

    def term_end(self, enrolment: Enrolment, day: date) -> date:
        """The last day of the term that runs on `day`."""
        months = self._number("term-months", enrolment.start)
        while months_after(enrolment.start, months) <= day:
            months += self._number("renewal-months", enrolment.start)
        return months_after(enrolment.start, months) - DAY

    def _number(self, name: str, day: date) -> int:
        return int(self._parameters.text(name, day))

    def _elect(self, row: Entry, classes: list[str]) -> None:
        for klass in classes:
            history = self._enrolments.setdefault((row.supplier, klass), [])
            if history and (bar := history[-1].barred_until) and row.date < bar:
                cause = f"{row.supplier} ends its {klass} service on {history[-1].end}, and is barred until {bar}."
                self.faults.append(
                    Fault(row, "supplier-barred", cause, f"Date the election {bar} or later (Section K).")
                )
            elif not history or history[-1].end:
                history.append(Enrolment(row.supplier, klass, row.date))

    def _terminate(self, row: Entry, classes: list[str]) -> None:
        by_company = row.name == "company"
        notice = 0 if by_company else self._number("notice-days", row.date)
        earliest = row.date + timedelta(days=notice)
        end = row.due or earliest
        histories = [self._enrolments.get((row.supplier, klass), []) for klass in classes]
        # The company may cut short a supplier's own notice.
        live = [h for h in histories if h and (h[-1].end is None or (by_company and end < h[-1].end))]
        if end < earliest:
            cause = f"Service would end on {end}, with less than {notice} days' notice."
            self.faults.append(Fault(row, "short-notice", cause, f"Make due {earliest} or later (Section K)."))
        elif not live:
            cause = f"{row.supplier} has no election to end on {row.date}."
            self.faults.append(Fault(row, "no-election", cause, "Record its election first, or check its name."))
        else:
            bar = None if by_company else months_after(end, self._number("bar-months", row.date))
            for history in live:
                history[-1] = history[-1]._replace(end=end, barred_until=bar or history[-1].barred_until)
