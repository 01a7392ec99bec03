"""Our readings where Rider 38 is unclear, each with its reason."""

READINGS = {
    "rcvr-table": "The Docket 23-0066 revenue table applies from 2023-12-01, when that docket's rates took effect. "
    "The sheet gives it no date.",
    "rcvr-days": "In a month in which the revenue table changes, RCVR is prorated by days. The tariff is silent.",
    "vba-i": "The interest factor i is nine twelfths of the filing year's deposit rate, and accrues by days from "
    "October to June, the nine months that the tariff calls the reconciliation period.",
    "vba-return": "The rider's effect on income is the calendar year's accruals, less income tax. Section C asks "
    "for the return with and without the rider, and gives no method.",
}
