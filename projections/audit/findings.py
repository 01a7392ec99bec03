"""What an audit finds, and what its auditor concludes."""

import json
from collections.abc import Iterable
from datetime import date
from hashlib import sha256
from typing import Any, NamedTuple, Self

from ledger.periods import Span

LISTED = 200
# What an auditor may conclude. "explained" is for exceptions in the books that turn out to be no error.
RESULTS = ("passed", "explained", "exception")


class Line(str):
    """A line of a finding. Its own text is for whoever keeps the ledger, and names entries as feeds do.

    `words` say the same in the report. `facts` are what it rests on, and a conclusion lapses when they change. So they
    hold no wording, which a release may change, and nothing that an unrelated entry moves.
    """

    words: str
    facts: tuple[object, ...]

    def __new__(cls, text: str, words: str = "", facts: Iterable[object] = ()) -> Self:
        line = super().__new__(cls, text)
        line.words = words or str(text)
        line.facts = tuple(facts) or (str(text),)
        return line

    @classmethod
    def of(cls, text: str) -> "Line":
        """A rider's own check may give plain text."""
        return text if isinstance(text, Line) else cls(text)


class Finding(NamedTuple):
    """`doubts` are what the books cannot decide. `unlisted` counts exceptions past those listed."""

    exceptions: list[str]
    doubts: list[str]
    evidence: list[str]
    unlisted: int = 0

    @property
    def result(self) -> str:
        if self.exceptions:
            return "exception"
        return "needs review" if self.doubts or not self.evidence else "passed"

    @property
    def marked(self) -> list[tuple[str, str]]:
        """Each line, after its sort."""
        sorts = {"exception": self.exceptions, "review": self.doubts, "evidence": self.evidence}
        return [(mark, line) for mark, lines in sorts.items() for line in lines]

    @property
    def digest(self) -> str:
        """Of all the facts that it rests on."""
        facts = sorted(json.dumps([mark, Line.of(line).facts], default=str) for mark, line in self.marked)
        return sha256(json.dumps([facts, self.unlisted]).encode()).hexdigest()

    def beside(self, *others: "Finding") -> "Finding":
        """Several findings as one, with each line once."""
        findings = (self, *others)
        return Finding(
            list(dict.fromkeys(line for finding in findings for line in finding.exceptions)),
            list(dict.fromkeys(line for finding in findings for line in finding.doubts)),
            list(dict.fromkeys(line for finding in findings for line in finding.evidence)),
            sum(finding.unlisted for finding in findings),
        )


class Conclusion(NamedTuple):
    auditor: str
    work: str
    result: str  # one of RESULTS
    date: date
    recorded_by: str
    position: int
    lapsed: bool  # the test's evidence is no longer what it was drawn from

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"date": str(self.date)}


class Test(NamedTuple):
    number: int
    title: str
    finding: Finding
    conclusion: Conclusion | None = None

    @property
    def standing(self) -> Conclusion | None:
        return None if self.conclusion is None or self.conclusion.lapsed else self.conclusion

    @property
    def outcome(self) -> str:
        """The auditor's result if one stands, or else that of the books."""
        if self.standing:
            return self.standing.result
        # The books may never have shown what the auditor found, so they cannot clear it.
        if self.conclusion and self.conclusion.result == "exception" and self.finding.result == "passed":
            return "needs review"
        return self.finding.result

    @property
    def resolved(self) -> bool:
        """An exception is resolved by a conclusion too, since a finished report may have to report one."""
        return self.standing is not None or self.outcome == "passed"

    def to_json(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "title": self.title,
            "result": self.finding.result,
            **self.finding._asdict(),
            "evidence_digest": self.finding.digest,
            "conclusion": self.conclusion.to_json() if self.conclusion else None,
            "outcome": self.outcome,
            "resolved": self.resolved,
        }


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
        return all(test.outcome != "exception" for test in self.tests)

    @property
    def unresolved(self) -> list[int]:
        """The numbers of the tests that await a conclusion."""
        return [test.number for test in self.tests if not test.resolved]

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {
            "period": str(self.period),
            "as_of": str(self.as_of),
            "tests": [test.to_json() for test in self.tests],
            "ok": self.ok,
            "unresolved": self.unresolved,
        }
