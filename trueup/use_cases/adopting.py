"""Comparing an analyst's own figures with the ledger's."""

from decimal import Decimal

from ledger.cut import Cut
from ledger.errors import Refused
from ledger.feed.numbers import parse_number
from ledger.feed.options import Fault
from projections.answers import Only
from projections.comparison.compare import compare as compared
from projections.comparison.ours import Question
from projections.comparison.result import Comparison
from projections.engine.books import Books
from trueup.use_cases.their_figures import Figures, TheirFile


def _dollars(tolerance: Decimal | int | str) -> Decimal:
    try:
        dollars = parse_number(str(tolerance))
    except Fault:
        dollars = None
    if dollars is None or dollars < 0:
        raise Refused("bad-tolerance", f"{str(tolerance)[:60]!r} is not a tolerance. Give dollars, like 0.50 or 1.")
    return dollars


def compare(
    cut: Cut, question: Question, figures: Figures, tolerance: Decimal | int | str, afresh: bool, only: Only
) -> Comparison:
    if (question.ending and question.effective) or not (question.ending or question.effective or question.as_of):
        raise Refused("two-questions", "Give either ending, for a period, or effective, for a sheet.")
    if question.revise and not question.effective:
        raise Refused("two-questions", "Only a sheet can be revised, so give effective too.")
    dollars, books = _dollars(tolerance), Books.open(cut, question.rider)
    file = TheirFile(figures, books.tariff, pools=(setting.value for setting in books.parameters.history("pool")))
    found = compared(cut, question, file.read(), dollars, afresh, only)
    found.answer.warnings.extend(file.warnings)
    return found
