"""One record for each kind of entry."""

from typing import Literal, NamedTuple

Column = Literal["amount", "supplier", "ref"]


class Kind(NamedTuple):
    meaning: str
    needs: tuple[Column, ...] = ("amount",)  # the columns that every row of it has, beside its date
    is_fact: bool = False  # queries read facts one by one, and all other kinds as totals
    is_link: bool = False  # it names another entry in `ref`, and takes its account from it
    from_billing: bool = False  # a billing system's token may send it
    moves_no_balance: bool = False  # so a closed period still takes it
    names: tuple[str, ...] = ()  # what `name` may be, where no tariff decides that; "" allows a blank
    written_by: str = ""  # what to do instead, if only its own command writes it and a feed may not
    undone_by: str = ""  # what to do instead, if it cannot be reversed


def _billing(meaning: str, needs: tuple[Column, ...] = ("amount",)) -> Kind:
    return Kind(meaning, needs, is_link="ref" in needs, from_billing=True)


def _fact(meaning: str, needs: tuple[Column, ...] = (), names: tuple[str, ...] = ()) -> Kind:
    return Kind(meaning, needs, is_fact=True, names=names)


def _outside(meaning: str, needs: tuple[Column, ...], names: tuple[str, ...]) -> Kind:
    """A record of what happened outside the books."""
    return Kind(meaning, needs, is_fact=True, moves_no_balance=True, names=names)


def _own(meaning: str, command: str, undone_by: str) -> Kind:
    written_by = f"Use `trueup {command}`."
    return Kind(meaning, (), is_fact=True, moves_no_balance=True, written_by=written_by, undone_by=undone_by)


_CONTROLLED = (
    *("billed", "write-off", "recovery", "net-write-off", "expense", "revenue", "base-revenue", "baseline"),
    *("purchase", "collection", "remittance", "cost", "balance"),
)
KINDS = {
    "billed": _billing("revenue billed under a rider's factor"),
    "write-off": _billing("bad debt written off"),
    "recovery": _billing("bad debt recovered after its write-off"),
    "expense": _billing("bad debt charged to Account 904"),
    "revenue": _billing("delivery or supply revenue"),
    "base-revenue": _billing("base rate revenue"),
    "baseline": _billing("bad debt already recovered in other rates"),
    "accrual": Kind("cost added to a deferral account"),
    "grant": Kind("bill payment assistance grants"),
    "purchase": _billing("receivables bought, at face value", ("amount", "supplier")),
    "discount": Kind(
        "the discount collected on a purchase",
        written_by="The ledger records the discount with each purchase, so leave this row out.",
        undone_by="Reverse its purchase.",
    ),
    "collection": _billing("cash from customers on purchased receivables"),
    "remittance": _billing("cash paid to a supplier", ("amount", "supplier")),
    "dispute": _billing("receivables taken out while in dispute", ("ref", "amount")),
    "release": _billing("disputed receivables put back", ("ref", "amount")),
    "cost": Kind("actual administrative cost"),
    "forecast": _fact("a month's forecast"),
    "parameter": _fact("a dated value or setting"),
    "order": _fact("a Commission-ordered adjustment", ("amount",), names=("", "restated")),
    "filed": _fact("one figure of a filed sheet"),
    "opening": _fact("a true-up carried in from before the ledger", ("amount",)),
    "investment": _fact("capital invested", ("amount",)),
    "election": _fact("a supplier's choice to sell its receivables", ("supplier",)),
    "termination": _fact("notice that a supplier's service ends", ("supplier",), names=("", "supplier", "company")),
    "control": _outside("what another set of books says for a span of months", ("amount",), _CONTROLLED),
    "submitted": _outside(
        "a petition or report handed to the Commission", (), ("petition", "audit", "report", "sheet", "correction")
    ),
    "close": _own("the books closed through a month", "close", "Use `trueup reopen`."),
    "reopen": _own("the books opened again from a month", "reopen", "Use `trueup close`."),
    "tariff": _own("another company's rider", "tariff add", "Record parameters to change its values."),
    "mapping": _own(
        "how another system's columns become a feed's, saved under a name", "map save", "Save another under its name."
    ),
    "particular": _own("what filings say of the company, such as its address", "particulars", "Record another."),
    "conclusion": _own("an auditor's conclusion on one test of an internal audit", "conclude", "Record another."),
    # A reversal could cancel an order, so a billing system sends a negative row instead.
    "reversal": Kind(
        "the cancellation of another entry", ("ref",), is_link=True, undone_by="Send the original again with a new id."
    ),
}
FACTS = frozenset(name for name, kind in KINDS.items() if kind.is_fact)
LINKS = frozenset(name for name, kind in KINDS.items() if kind.is_link)
RESERVED = frozenset(name for name, kind in KINDS.items() if kind.written_by)
BILLING_KINDS = frozenset(name for name, kind in KINDS.items() if kind.from_billing)
