"""What an audit finds."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from ledger.periods import Span

LISTED = 200


class Finding(NamedTuple):
    """`doubts` are what the books cannot decide. `unlisted` counts exceptions past those listed."""

    exceptions: list[str]
    doubts: list[str]
    evidence: list[str]
    unlisted: int = 0

    @property
    def result(self) -> str:
        return "exception" if self.exceptions else "needs review" if self.doubts or not self.evidence else "passed"


def combined(findings: Iterable[Finding]) -> Finding:
    exceptions, doubts, evidence, unlisted = zip(*findings, strict=True)
    flat = ([line for lines in group for line in lines] for group in (exceptions, doubts, evidence))
    return Finding(next(flat), next(flat), next(flat), sum(unlisted))


class Test(NamedTuple):
    number: int
    title: str
    finding: Finding


class Audit(NamedTuple):
    rider: str
    period: Span
    section: str
    as_of: date
    position: int
    head: str
    tests: list[Test]

    @property
    def ok(self) -> bool:
        return not any(test.finding.exceptions for test in self.tests)

    def to_json(self) -> dict[str, Any]:
        tests = [
            {"number": t.number, "title": t.title, "result": t.finding.result} | t.finding._asdict() for t in self.tests
        ]
        return self._asdict() | {"period": str(self.period), "as_of": str(self.as_of), "ok": self.ok, "tests": tests}
