"""Judging each file of a package.

The best witness is the ledger's record of what was submitted. Next is the package written again, which only the release
that wrote it can do to the byte. Failing both, the files can still be held to each other.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from projections.filings.submissions import Submission
from trueup.documents.reading import Amount, Document, document_of, same_document
from trueup.documents.seal import FIGURES, digest, mark_of

Files = Mapping[str, bytes]


class Verdict(NamedTuple):
    name: str
    found: str
    agrees: bool
    warning: str = ""


def missing(name: str) -> Verdict:
    return Verdict(name, "missing", False)


def against_submission(files: Files, submission: Submission) -> list[Verdict]:
    verdicts = []
    for name, recorded in submission.digests.items():
        if name not in files:
            verdicts.append(missing(name))
        elif digest(files[name]) == recorded:
            verdicts.append(Verdict(name, "as submitted", True))
        else:
            verdicts.append(Verdict(name, "not the file submitted", False))
    return verdicts


def _amounts(amounts: Iterable[Amount]) -> str:
    return ", ".join(map(str, sorted(amounts)[:5]))


def _moved(written: Document, edited: Document) -> set[Amount]:
    """The amounts that stand in another's place, in a passage whose words are the same."""
    before, after = written.statements, edited.statements
    lost = dict((before - after).keys())
    pairs = (pair for words, own in after - before if words in lost for pair in zip(lost[words], own, strict=False))
    return {new for old, new in pairs if new != old}


def _edited(name: str, content: bytes, data: Mapping[str, Any], rider: str, original: bytes | None) -> Verdict:
    """Counsel may reword a Word document, but it must still be this filing's and keep to its amounts."""
    document = document_of(name, content)
    if document is None:
        return Verdict(name, "not a Word document", False)
    # Counsel's office may strip a document's properties, and its mark with them.
    if document.mark not in ("", data["mark"]) or not document.says(rider):
        return Verdict(name, "another package's", False)
    warning = f"{name} has been edited, as counsel may. Its wording is not checked."
    if written := document_of(name, original) if original else None:
        lost, gained = written.amounts - document.amounts, document.amounts - written.amounts
        if lost and gained:
            return Verdict(name, f"has {_amounts(gained)} in place of {_amounts(lost)}", False)
        if moved := _moved(written, document):
            return Verdict(name, f"has {_amounts(moved)} in the place of other amounts", False)
        if lost:
            warning += f" It leaves out {_amounts(lost)}."
        if gained:
            warning += f" It adds {_amounts(gained)}."
    return Verdict(name, "edited", True, warning)


def against_rewritten(files: Files, data: Mapping[str, Any], again: Files, mark: str, rider: str) -> list[Verdict]:
    """`again` are the documents written afresh, and `mark` is theirs. `rider` is its name in words."""
    digests, verdicts = data["digests"], []
    figures_hold = data["mark"] == mark == mark_of(data, digests)
    for name, written in again.items():
        if name not in files:
            verdicts.append(missing(name))
        elif same_document(files[name], written):
            verdicts.append(Verdict(name, "as written", True))
            figures_hold &= digests.get(name) in (digest(files[name]), digest(written))
        elif name.endswith(".docx"):
            verdicts.append(_edited(name, files[name], data, rider, written))
        else:
            document = document_of(name, files[name])
            is_anothers = document is not None and document.mark not in ("", mark)
            verdicts.append(Verdict(name, "another package's" if is_anothers else "altered", False))
    return [*verdicts, Verdict(FIGURES, "as written" if figures_hold else "altered", figures_hold)]


def against_digests(files: Files, data: Mapping[str, Any], rider: str) -> list[Verdict]:
    """For a package that another release wrote."""
    digests, verdicts = data["digests"], []
    for name, recorded in digests.items():
        if name not in files:
            verdicts.append(missing(name))
        elif name.endswith(".docx") and digest(files[name]) != recorded:
            verdicts.append(_edited(name, files[name], data, rider, None))
        elif digest(files[name]) != recorded:
            verdicts.append(Verdict(name, "altered", False))
        elif (document := document_of(name, files[name])) and document.mark == data["mark"]:
            verdicts.append(Verdict(name, "as written", True))
        else:
            verdicts.append(Verdict(name, f"not written with this {FIGURES}", False))
    figures_hold = data["mark"] == mark_of(data, digests)
    return [*verdicts, Verdict(FIGURES, "as written" if figures_hold else "altered", figures_hold)]
