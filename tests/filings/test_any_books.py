"""Whatever the books hold, a filing ties out and is in the tariff's words, or is refused for a stated reason."""

import shutil
from pathlib import Path

import pytest

from ledger.errors import Refused
from projections.answers import filings_of, reconciled
from projections.engine.books import Books
from tests.cases import rows_of
from tests.filings.reading import all_words, own_words, untied
from tests.stories.telling import stories, tell
from trueup import Ledger

TESTS = Path(__file__).parent.parent
CASES = ["nicor-26", "nicor-26-grants", "nicor-26-new-rates", "northshore-uea", "ameren-eua", "nicor-38", "nicor-17"]


def questions(ledger, latest):
    """The last periods' petitions, and the last sheets that were filed or could start a period."""
    with ledger.cut() as cut:
        for rider in cut.riders():
            books = Books.open(cut, rider)
            try:
                filings_of(books)
                found = reconciled(books.on(books.latest))
                periods = sorted(found.periods.active())[-latest:]
            except Refused:
                continue
            months = sorted({fact.month for fact in books.facts("filed")})[-latest:]
            months += [found.periods.billing_months(period).first for period in periods]
            yield from ((ledger.petition, rider, period.last) for period in periods)
            yield from ((ledger.sheet, rider, month) for month in dict.fromkeys(months))


def filings(ledger, latest=3):
    made = []
    for write, rider, month in list(questions(ledger, latest)):
        try:
            package = write(rider, month)
        except Refused:
            continue
        name = f"{package.name} {rider} {month}"
        assert untied(package) == [], name
        assert own_words(all_words(package)) == [], name
        made.append(package)
    return made


@pytest.mark.parametrize("case", CASES)
def test_a_worked_case(ledger, case):
    ledger.record(*rows_of(case))
    assert filings(ledger)


@pytest.mark.parametrize("story", stories(TESTS / "stories/books"))
def test_the_books_that_a_story_leaves(story, tmp_path):
    tell(story, tmp_path)
    with Ledger(tmp_path / "story.db") as ledger:
        filings(ledger, latest=2)


def test_a_ledger_of_the_first_format(tmp_path):
    with Ledger(shutil.copy(TESTS / "promises/format-1.db", tmp_path)) as ledger:
        assert {package.name for package in filings(ledger)} == {"petition", "sheet"}
