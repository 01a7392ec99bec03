"""An auditor's conclusions as entries: making one, and finding the one that stands."""

import json
from collections.abc import Iterable
from datetime import date

from ledger.entry import Entry
from ledger.errors import Refused, suggest
from ledger.periods import Span
from projections.audit.findings import RESULTS, Audit, Conclusion, Finding

LONGEST_NAME, LONGEST_WORK = 200, 4000


def conclusion_on(facts: Iterable[Entry], period: Span, number: int, finding: Finding) -> Conclusion | None:
    """The last that was drawn from this evidence, or else the last of all, which has lapsed.

    Its date plays no part, since an auditor always concludes after the day that the books are audited as of.
    """
    recorded = []
    for fact in facts:
        if fact.kind == "conclusion" and fact.month == period.last:
            said = json.loads(fact.value)
            if said["test"] == number:
                lapsed = said["evidence_digest"] != finding.digest
                recorded.append(
                    Conclusion(fact.name, fact.memo, said["result"], fact.date, fact.recorded_by, fact.position, lapsed)
                )
    standing = [conclusion for conclusion in recorded if not conclusion.lapsed]
    if standing:
        return standing[-1]
    return recorded[-1] if recorded else None


def _tidied(text: str, what: str, longest: int) -> str:
    """Line breaks are kept, as they part paragraphs."""
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    tidy = "\n".join(lines)
    if not 0 < len(tidy) <= longest or not all(line.isprintable() for line in lines):
        raise Refused("bad-conclusion", f"Give {what}, in 1 to {longest:,} printable characters.")
    return tidy


def entries_for(
    audit: Audit, number: int, auditor: str, work: str, result: str, seen: str | None, day: date
) -> list[Entry]:
    """The entry that records a conclusion, or none if it stands already. `seen` is the evidence's digest, if given."""
    auditor = _tidied(" ".join(auditor.split()), "the auditor's name", LONGEST_NAME)
    work = _tidied(work, "the work done", LONGEST_WORK)
    if result not in RESULTS:
        raise Refused("bad-conclusion", f"There is no result {result[:64]!r}. {suggest(result, RESULTS)}")
    test = next((test for test in audit.tests if test.number == number), None)
    if test is None:
        raise Refused("unknown-test", f"The audit of {audit.rider} has tests 1 to {len(audit.tests)}, not {number!r}.")
    if seen and seen != test.finding.digest:
        raise Refused("evidence-changed", f"The evidence for test {number} has changed since. Review it again.")
    if result == "passed" and test.finding.exceptions:
        remedy = "Correct them, or conclude `exception`, or `explained` if none is an error."
        raise Refused("bad-conclusion", f"Test {number} has exceptions in the books, so it cannot pass. {remedy}")
    if result == "explained" and not test.finding.exceptions:
        raise Refused("bad-conclusion", f"Test {number} has no exception to explain. Conclude `passed` or `exception`.")
    if (same := test.standing) and (same.auditor, same.work, same.result) == (auditor, work, result):
        return []
    value = json.dumps({"test": test.number, "result": result, "evidence_digest": test.finding.digest})
    id = f"conclusion-{audit.position + 1}-{audit.rider}-{audit.period.last}-{test.number}"
    return [Entry("conclusion", day, audit.period.last, id, audit.rider, name=auditor, value=value, memo=work)]
