"""What an audit finds."""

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

    def beside(self, *others: "Finding") -> "Finding":
        """Several findings as one, with each line once."""
        findings = (self, *others)
        return Finding(
            list(dict.fromkeys(line for finding in findings for line in finding.exceptions)),
            list(dict.fromkeys(line for finding in findings for line in finding.doubts)),
            list(dict.fromkeys(line for finding in findings for line in finding.evidence)),
            sum(finding.unlisted for finding in findings),
        )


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
