"""Nicor Rider 17, Purchase of Receivables with Consolidated Billing. Start with `formulas`."""

from projections.declaration import ClassName, Declaration, Filings, Names, RateName, Suppliers, TariffReport, forms_in
from projections.riders.nicor_17 import report, suppliers
from projections.riders.nicor_17.audit import AUDIT
from projections.riders.nicor_17.deadlines import deadlines
from projections.riders.nicor_17.inputs import INPUTS
from projections.riders.nicor_17.journal import JOURNAL
from projections.riders.nicor_17.outlook import forecast_rows
from projections.riders.nicor_17.readings import READINGS
from projections.riders.nicor_17.rider import Nicor17

REPORT = TariffReport("Report on the purchase of receivables", report.program, for_periods=True, in_petition=None)
NAMES = Names(
    tariff="nicor-17",
    classes={
        "residential": ClassName("Residential", "Rate 1, Residential Service"),
        "nonresidential": ClassName(
            "Non-residential",
            "Rates 4 and 5, Non-Residential Service",
            (RateName("Rate 4, General Service"), RateName("Rate 5, Seasonal Use Service")),
        ),
    },
    services={"por": "Purchased receivables", "capital": "Capital recovery"},
)
RIDER = Declaration(
    inputs=INPUTS,
    names=NAMES,
    arithmetic=Nicor17,
    readings=READINGS,
    payers={"por": "customers", "capital": "suppliers"},
    journal=JOURNAL,
    filings=Filings(
        deadlines,
        AUDIT,
        REPORT,
        first_services=lambda books: INPUTS.services,
        forms=forms_in(f"{__name__}.schedules"),
        forecast_rows=forecast_rows,
    ),
    suppliers=Suppliers(suppliers.statement, suppliers.remittances),
)
