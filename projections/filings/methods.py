"""A filing's last page: the methods that it follows where the tariff is silent, and the record that it rests on."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from itertools import groupby

from ledger.periods import Span
from projections.engine.figure import walk
from projections.filings.exhibits import Exhibits
from projections.filings.forms import Filing, Petition
from projections.filings.identity import Agreeing
from projections.filings.package import Block
from projections.filings.words import capitalized, day_name
from projections.readings import readings_of

# In place of the shared readings' own words. Those that are empty are said by a setting's sentence.
_METHODS = {
    "carry-forward": "A reconciliation counts, as to be collected in a period, the prior reconciliation amount and "
    "the ordered adjustments that it was to bill. Otherwise their collection would be refunded as an excess.",
    "filed-stands": "An amount that was filed stands, because customers were billed on it. A later change to what it "
    "rested on is shown as a correction. A period’s reconciliation, though, works out its ordered adjustments "
    "afresh, whatever that period’s sheets held.",
    "billing-estimate": "A month that is not billed in full when a sheet is filed is estimated, at its factor and "
    "forecast units. The next reconciliation takes up any difference.",
    "layers": "Each amount is divided by the forecast units of the months that bill it.",
    "revision": "A revised factor spreads all that the period has yet to collect over the forecast units left.",
    "crossing-order": "An order that runs into the next period gives the earlier one its installments as they stood "
    "when its billing was to start, and the later one the rest.",
    "order-interest": "",
    "restated-by": "",
}
_OF_ANY_INTEREST = (
    "The adjustment is taken to be billed in equal monthly parts. In an estimate, a year that had not yet begun takes "
    "the rate of the estimate’s year."
)
_SETTINGS = {
    "interest-method": {
        "simple-daily": "Interest on an ordered adjustment is simple interest, by actual days over 365, at each "
        f"year’s rate on deposits. {_OF_ANY_INTEREST}",
        "simple-monthly": "Interest on an ordered adjustment is simple interest, a twelfth of the year’s rate on "
        f"deposits for each month. {_OF_ANY_INTEREST}",
    },
    "restated-by": {
        "order": "A correction to a filed amount is billed only when the Commission orders it.",
        "true-up": "A correction to a filed amount goes into the next reconciliation, without an order.",
    },
}
# These matter only to a filing that has an order with interest.
_OF_INTEREST = ("interest-method", "interest-until")


def _settings(filing: Filing, months: Span, has_interest: bool) -> list[str]:
    books, sentences = filing.books, []
    worded = {**_SETTINGS, **filing.forms.wording.settings}
    for name, rule in books.tariff.rules.parameters.items():
        if name not in worded or (name in _OF_INTEREST and not has_interest):
            continue
        if name == "restated-by" and not isinstance(filing, Petition):
            continue
        days = [months.first.first_day, *books.changes(name, months)]
        changes = [(value, next(own)) for value, own in groupby(days, partial(books.setting, name))]
        for index, (value, day) in enumerate(changes):
            sentence = worded[name].get(value, f"{capitalized(rule.meaning)}: {value}.")
            if len(changes) > 1 and sentence:
                when = f"From {day_name(day)}" if index else f"Before {day_name(changes[1][1])}"
                sentence = f"{when}: {sentence}"
            if value and sentence:
                sentences.append(sentence)
    return sentences


def methods(filing: Filing, months: Span, exhibits: Exhibits) -> list[str]:
    """The readings that the schedules rely on, and the settings in force in `months`."""
    shown = [place.figure for page in exhibits.printed for place in page.places()]
    shown += [figure.stated for figure in shown if isinstance(figure, Agreeing)]
    keys = list(dict.fromkeys([*filing.answer.readings, *(key for node in walk(shown) for key in node.readings)]))
    readings, wording = readings_of(filing.books.tariff), filing.forms.wording
    own = {**_METHODS, **dict.fromkeys(wording.settings, ""), **wording.methods}
    sentences = [own.get(key, filing.glossary.prose(readings[key])) for key in keys]
    sentences += _settings(filing, months, "order-interest" in keys)
    if len(exhibits.pages) > len(exhibits.printed):
        sentences.append("The workpapers that some lines cite are in the workbook that accompanies this filing.")
    return list(filter(None, sentences))


def last_page(title: str, sentences: Sequence[str], as_of: date, position: int, head: str) -> list[Block]:
    rounding = (
        "Arithmetic is exact. An amount is rounded only where its source says so, to the places shown unless the "
        "source gives others, and with halves away from zero."
    )
    record = (
        f"These figures come from the first {position:,} records of the Company’s rider ledger, counting "
        f"those dated through {day_name(as_of)}, and the fingerprint below would differ if any record were "
        "changed or removed. To check them, have the Company verify that fingerprint against its ledger, and work "
        "this filing out again from the same records."
    )
    return [
        Block("title", title),
        Block("heading", "Methods"),
        *(Block("item", sentence) for sentence in [*sentences, rounding]),
        Block("heading", "Record"),
        Block("text", f"{record}\n\nSHA-256 fingerprint:\n{head}"),
    ]
