"""Checking a package of the first release, which kept no digests, by what its documents say."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ledger.periods import calendar_year
from ledger.store import Store
from ledger.tariffs import Tariff
from projections.answers import at_period_end
from projections.audit import words
from trueup.arguments import to_month
from trueup.documents.reading import Document, document_of
from trueup.documents.seal import FIGURES
from trueup.use_cases.access import cut_of
from trueup.use_cases.checking_files import Files, Verdict, missing

Figures = dict[tuple[str, str], str]  # by account and name
WARNING = (
    "This package is from a release that kept no digests. Its PDF and workbook are checked only to be this filing's, "
    "and the workbook to hold its main figures; any other edit within them cannot be found."
)
# It showed the whole of this under each class, where each class now has its share.
_SHOWN_WHOLE = "common AOC"


def figures_as_given(filed: Figures, again: Figures) -> Figures:
    """Today's figures, in the sense that the first release gave them."""
    shares = {key: Decimal(value) for key, value in again.items() if key[1] == _SHOWN_WHOLE}
    return again | dict.fromkeys(shares.keys() & filed.keys(), str(sum(shares.values())))


def _subject(store: Store, data: Mapping[str, Any]) -> str:
    """How it named the months, on each document."""
    if data["filing"] == "sheet":
        return f"Effective {words.month(to_month(data['effective']))}"
    if data["filing"] == "report" and data["year"] is not None:
        return str(calendar_year(int(data["year"])))
    with cut_of(store, position=data["position"]) as cut:
        _, period = at_period_end(cut, data["rider"], to_month(data["ending"]))
    if data["filing"] == "petition":
        return f"Reconciliation period {words.span(period)}"
    return f"period {period}" if data["filing"] == "audit" else str(period)


def _holds(workbook: Document, figure: str) -> bool:
    """A cell may have more places than figures.json gives."""
    if not re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]{1,20})?", figure):
        return False
    within = Decimal("0.51").scaleb(-len(figure.partition(".")[2]))
    return any(abs(number - Decimal(figure)) <= within for number in workbook.numbers)


def verdicts(store: Store, files: Files, data: Mapping[str, Any], tariff: Tariff) -> list[Verdict]:
    stamp = f"As of {data['as_of']}, position {data['position']}, head {data['head']}"
    heading = [stamp, tariff.title, _subject(store, data), data["company"], data["docket"]]
    figures = [figure for account in data.get("accounts", ()) for figure in account["figures"].values()]
    found = []
    for name in ("workpapers.xlsx", f"{data['filing']}.pdf"):
        if name not in files:
            found.append(missing(name))
        elif (document := document_of(name, files[name])) is None:
            found.append(Verdict(name, "unreadable", False))
        elif document.mark:
            found.append(Verdict(name, f"not written with this {FIGURES}", False))
        elif not all(map(document.says, heading)) or document.says("DRAFT") != data["draft"]:
            found.append(Verdict(name, "another package's", False))
        elif name.endswith(".xlsx") and not all(_holds(document, figure) for figure in figures):
            found.append(Verdict(name, f"lacks a figure of {FIGURES}", False))
        else:
            found.append(Verdict(name, "belongs to the package", True))
    return found
