"""The schedules that riders share. A rider lists those that it wants in its `Forms`, beside its own."""

from projections.filings.parts.corrections import corrections
from projections.filings.parts.further import next_factors, report_in_petition, report_lines
from projections.filings.parts.layered import factors_billed, layered_factors
from projections.filings.parts.orders import orders, orders_on_sheet
from projections.filings.parts.prior import last_petition, prior_on_sheet
from projections.filings.parts.reconciliation import reconciliation
from projections.filings.parts.revenues import revenues
from projections.filings.parts.roll_forward import roll_forward

__all__ = [
    "corrections",
    "factors_billed",
    "last_petition",
    "layered_factors",
    "next_factors",
    "orders",
    "orders_on_sheet",
    "prior_on_sheet",
    "reconciliation",
    "report_in_petition",
    "report_lines",
    "revenues",
    "roll_forward",
]
