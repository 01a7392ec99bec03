"""Trueup's Python API: a `Ledger`, whose methods are the use cases."""

from ledger.errors import Problem, Refused
from ledger.months import Month
from ledger.store.results import Receipt, Verification
from projections.answers import Answer
from projections.engine.figure import Figure
from projections.engine.needs import MissingInputs
from projections.report import Report
from trueup.ledger import Ledger

__all__ = [
    "Answer",
    "Figure",
    "Ledger",
    "MissingInputs",
    "Month",
    "Problem",
    "Receipt",
    "Refused",
    "Report",
    "Verification",
]
