"""What the internal audit report says, in a form that its PDF and its workbook both print."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.closing import closed_through
from projections.answers import Answer, filings_of
from projections.audit import words
from projections.audit.findings import Audit, Line, Test
from projections.declaration import AuditItem, Reconciled
from projections.filings.particulars import particulars_of
from projections.names import rider_name, short_class_name, short_rider_name

_OUTCOMES = {
    "passed": "Passed",
    "explained": "Passed, with differences explained",
    "exception": "Exception",
}


class Part(NamedTuple):
    term: str
    paragraphs: Sequence[str]


class ReportedTest(NamedTuple):
    number: int
    title: str
    result: str
    basis: str  # who decided the result
    parts: Sequence[Part]


class Row(NamedTuple):
    words: str
    amounts: Sequence[Decimal]  # one for each class
    in_dollars: bool  # or else a count, which has no total, as one supplier may be in two classes


class ReportedItem(NamedTuple):
    heading: str
    rows: Sequence[Row]
    details: Sequence[str]


class AuditReport(NamedTuple):
    rider: str
    period: str
    authority: str
    unfinished: Sequence[str]  # why it is a draft, if it is
    scope: Sequence[str]
    summary: str
    tests: Sequence[ReportedTest]
    classes: Sequence[str]
    items: Sequence[ReportedItem]
    auditors: Sequence[tuple[str, str]]  # each one's name, and the tests concluded
    officer: str
    officer_title: str


def _tests(numbers: Sequence[int]) -> str:
    return f"{'test' if len(numbers) == 1 else 'tests'} {words.listed(numbers)}"


def _in_words(lines: Sequence[str]) -> list[str]:
    """Two bills can read alike, and both are then counted."""
    said = [Line.of(line).words for line in lines]
    return [
        f"{text} ({said.count(text)} such items.)" if said.count(text) > 1 else text for text in dict.fromkeys(said)
    ]


def _reported(test: Test, procedure: str) -> ReportedTest:
    finding, standing = test.finding, test.standing
    differences = _in_words(finding.exceptions)
    if finding.unlisted:
        differences.append(f"Further differences, which are not listed: {finding.unlisted:,}.")
    parts = [
        Part("Procedure", [procedure]),
        Part("Evidence", _in_words(finding.evidence) or ["The records give none."]),
        Part("Differences", differences),
        Part("For review", _in_words(finding.doubts)),
    ]
    if standing:
        result, basis = _OUTCOMES[standing.result], standing.auditor
        parts.append(Part("Auditor's work", standing.work.splitlines()))
        verdict = [f"{result}. Concluded by {standing.auditor} on {words.day(standing.date)}."]
    elif test.resolved:
        result, basis = _OUTCOMES["passed"], "The records alone"
        verdict = ["Passed. The procedure found no exception, and left nothing for review."]
    else:
        result, basis = "Differences found" if finding.exceptions else "Open", "Not yet concluded"
        verdict = [f"{result}. This test awaits the auditor's conclusion."]
        if lapsed := test.conclusion:
            verdict.append(
                f"The conclusion reached by {lapsed.auditor} on {words.day(lapsed.date)} no longer stands, "
                "because the evidence has changed since."
            )
    parts.append(Part("Result", verdict))
    return ReportedTest(test.number, test.title, result, basis, [part for part in parts if part.paragraphs])


def _summary(audit: Audit) -> str:
    def concluded(result: str) -> list[int]:
        return [test.number for test in audit.tests if test.resolved and test.outcome == result]

    sentences = []
    if failed := concluded("exception"):
        sentences.append(f"The audit found exceptions in {_tests(failed)}.")
    elif not audit.unresolved:
        sentences.append("The audit found no exception.")
    if passed := concluded("passed"):
        sentences.append(f"{words.capital(_tests(passed))} passed.")
    if explained := concluded("explained"):
        sentences.append(f"In {_tests(explained)} the records showed differences, which the auditor has explained.")
    if audit.unresolved:
        sentences.append(f"No conclusion has been reached on {_tests(audit.unresolved)}.")
    return " ".join(sentences)


def _item(rider: Reconciled, audit: Audit, item: AuditItem, figures: Answer | None) -> ReportedItem:
    heading = f"({item.letter}) {item.title}"
    if figures is None:
        return ReportedItem(heading, [], ["The records are not yet complete enough to state this."])
    rows = []
    for name, said in item.lines.items():
        by_class = [account.figures[name] for account in figures.accounts]
        in_dollars = all(figure.label is None or figure.label.unit == "$" for figure in by_class)
        rows.append(Row(said, [figure.decimal for figure in by_class], in_dollars))
    return ReportedItem(heading, rows, item.details(rider, audit.period) if item.details else [])


def _unfinished(rider: Reconciled, audit: Audit, lacks_items: bool) -> list[str]:
    books, last = rider.books, audit.period.last
    closed = closed_through(books.cut.facts(books.rider))
    reasons = []
    if books.as_of < last.last_day:
        reasons.append(f"The records examined end on {words.day(books.as_of)}, before the period does.")
    elif closed is None or closed < last:
        reasons.append(f"The books are not closed through {words.month(last)}.")
    if audit.unresolved:
        reasons.append(f"The auditor has yet to conclude on {_tests(audit.unresolved)}.")
    if lacks_items:
        reasons.append("The records lack amounts that the report must state.")
    return reasons


def report_of(rider: Reconciled, audit: Audit, figures: Answer | None) -> AuditReport:
    """`figures` are those of the plan's items, if it has any and they can be worked out."""
    books, tariff, plan = rider.books, rider.books.tariff, filings_of(rider.books).audit
    section = plan.section if plan.section.startswith("Section") else f"the {plan.section} section"
    authority = f"{section} of {short_rider_name(tariff)}"
    costs = plan.cost_months(books, audit.period)
    covered = f"It covers the amounts billed under the rider from {words.span(audit.period)}, and the "
    if costs == audit.period:
        covered += "costs of the same months."
    else:
        covered += f"amounts for {words.span(costs)} on which those charges and credits rest."
    scope = [
        f"This report gives the results of the internal audit that {authority} requires. {covered} "
        f"The tests are numbered as in that section.",
        f"Each procedure was applied to all of the rider's records dated through {words.day(audit.as_of)}, and not to "
        "a sample. A control total is an amount taken from another of the Company's books or reports. Where the "
        "records could not decide a test, or showed a difference, the result is the auditor's. A credit is in "
        "parentheses.",
    ]
    concluded: dict[str, list[int]] = {}
    for test in audit.tests:
        if test.standing:
            concluded.setdefault(test.standing.auditor, []).append(test.number)
    given = particulars_of(books.cut, tariff)
    return AuditReport(
        rider=rider_name(tariff),
        period=words.span(audit.period),
        authority=authority,
        unfinished=_unfinished(rider, audit, lacks_items=bool(plan.items) and figures is None),
        scope=scope,
        summary=_summary(audit),
        tests=[_reported(test, own.procedure) for test, own in zip(audit.tests, plan.tests, strict=True)],
        classes=[short_class_name(tariff, found.account.klass) for found in figures.accounts] if figures else [],
        items=[_item(rider, audit, item, figures) for item in plan.items],
        auditors=[(name, _tests(numbers)) for name, numbers in concluded.items()],
        officer=given.get("officer", ""),
        officer_title=given.get("officer-title", ""),
    )
