"""Trying each other value of the settings, to see which of the differences it would close."""

from decimal import Decimal

from ledger.errors import Problem, Refused
from projections.comparison.ours import Ours
from projections.comparison.result import Closer
from projections.comparison.settings import Trial, trials
from projections.comparison.theirs import Theirs
from projections.engine.figure import Figure
from projections.engine.memo import once


class Trials:
    def __init__(self, ours: Ours, rows: list[Theirs], tolerance: Decimal) -> None:
        self._ours = ours
        self._rows = rows
        self._tolerance = tolerance

    def closers(self, values: dict[str, list[str]]) -> list[Closer]:
        """Those that close every gap or, if none does, the best first."""
        afresh = self._closer(Trial(afresh=True)) if self._ours.rests_on_filings else None
        found = [afresh] if afresh else []
        for name, others in values.items():
            if len(others) > 2 and not self._matters(name, others[0]) and not self._matters(name, others[-1]):
                continue
            for value in others:
                found += self._plainest(name, value, afresh)
        whole = [closer for closer in found if closer.closes_all]
        return whole or sorted(found, key=lambda closer: len(closer.opens) - len(closer.closes))

    def _plainest(self, name: str, value: str, afresh: Closer | None) -> list[Closer]:
        """A trial is left out if a plainer one does all that it does."""
        kept: list[Closer] = []
        for trial in trials(self._ours, name, value):
            if any(closer.closes_all for closer in kept):
                break
            rivals = [*kept, afresh] if afresh and trial.afresh else kept
            closer = self._closer(trial)
            if closer and not any(_is_as_good(rival, closer) for rival in rivals):
                kept.append(closer)
        return kept

    def _matters(self, name: str, value: str) -> bool:
        def values(trial: Trial) -> list[object]:
            return [figure.value for figure in self._figures(trial).values()]

        return any(values(trial) != values(Trial(afresh=trial.afresh)) for trial in trials(self._ours, name, value))

    @once
    def _figures(self, trial: Trial) -> dict[Theirs, Figure]:
        """Ours under a trial, but for any that it leaves no way to work out."""
        try:
            ours = self._ours if trial == Trial() else self._ours.on(trial.cut(self._ours))
            found = {theirs: ours.find(theirs) for theirs in self._rows}
        except Refused:
            return {}
        return {theirs: own.figure for theirs, own in found.items() if not isinstance(own, Problem)}

    def _agreeing(self, trial: Trial) -> set[int]:
        figures = self._figures(trial).items()
        return {theirs.line for theirs, figure in figures if theirs.agrees_with(figure, self._tolerance)}

    def _closer(self, trial: Trial) -> Closer | None:
        now, then = self._agreeing(Trial()), self._agreeing(trial)
        if not then - now:
            return None
        return Closer(trial, sorted(then - now), sorted(now - then), all(row.line in then for row in self._rows))


def _is_as_good(a: Closer, b: Closer) -> bool:
    return set(a.closes) >= set(b.closes) and set(a.opens) <= set(b.opens)
