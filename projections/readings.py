"""The readings taken where a tariff is unclear, each with its reason. No regulator has seen them."""

READINGS = {
    "carry-forward": "A period's expected amount includes the earlier true-up and the orders that it was to collect. "
    "Otherwise their collection would look like an excess and be refunded.",
    "filed-stands": "A filed figure stands. A later change to what it rested on is shown as restated, "
    "because customers were billed on the filed figure and only an order can reopen it.",
    "order-interest": "Interest on an order is simple, actual/365, at each year's deposit rate, on the part not yet "
    "billed in equal monthly steps (setting interest-method). The tariff names the rate and the dates but no method.",
    "layers": "Each amount is divided by the forecast units of the months that bill it. "
    "Over twelve months' units, a nine-month true-up would collect only three quarters of itself.",
    "revision": "A revision spreads all that the period has yet to collect over the units left. "
    "The tariff allows a revision and gives no formula for it.",
    "provisional": "The estimate for an unfinished year sets its costs so far against the same share of the "
    "allowance. It stays outside the balance, as the tariff knows only whole years.",
    "split-year": "In a year with new base rates, each part is allocated by its own revenue and BDRA, and the later "
    "part deducts bdue-part-year. Section F does not say how much of the new BDUE belongs to part of a year.",
    "isuf-basis": "The ISUF is a percentage of gas supply cost from 2025-12-02 (setting isuf-basis). "
    "Sheet 79 says so, and is newer than Sheet 79.3, which prints dollars a customer.",
    "grants": "Grants count as negative billing, and the increment that they replace stays out of the factor. "
    "The true-up then returns whatever was not handed out.",
    "dur": "DUR is the allowance times the class's share, weighted by RAF. "
    "Section D calls BDR revenues, but only the allowance makes the result an expense.",
    "three-year-mean": "The three-year average is the mean of the delivery ratios of the reporting year and the two "
    "before it (setting delivery-ratio). Section E does not say which years, or how they are weighted.",
    "direct-assignment": "Write-offs go to the service that they name once POR has started by the May 20 filing. "
    "Section E applies this from the first filing after POR begins.",
    "pooling": "Pooled classes share one account from the next June, with their amounts and units summed. "
    "Section B allows the grouping and gives no method.",
    "rounded-expected": "Expected revenue is the rounded June factor times its units, as Section F words it. "
    "What that rounding can never collect is shown as rounding.",
    "ab-lag": "A June sheet's AB is the variance of the period that ended a year earlier (setting ab-lag), "
    "because the sheet is due on May 20, before the running period ends.",
    "adders": "Each Bill Payment Assistance Adder acts as an order without interest. "
    "The tariff recovers it like an O component, and there is no reconciled period for interest to run from.",
    "cap": "From 2020, a cost above the reported total is a warning. "
    "The tariff's last word on the cap allows an excess, and came with the 2020 change to Account 904.",
    "zones": "Cost is allocated to Rate Zones within each class and service, and the last zone takes the remainder. "
    "The tariff gives the weights' origin but no rounding.",
    "per-bill-baseline": "A baseline given in bills is priced at the allowance in force on its date, and rounded once "
    "for the year, so that one total and many bills agree.",
    "rcvr-table": "The Docket 23-0066 revenue table applies from 2023-12-01, when that docket's rates took effect. "
    "The sheet gives it no date.",
    "rcvr-days": "In a month in which the revenue table changes, RCVR is prorated by days. The tariff is silent.",
    "vba-i": "The interest factor i is nine twelfths of the filing year's deposit rate, and accrues by days from "
    "October to June, the nine months that the tariff calls the reconciliation period.",
    "vba-return": "The rider's effect on income is the calendar year's accruals, less income tax. "
    "Section C asks for the return with and without the rider, and gives no method.",
    "nauc": "Recoveries reduce NAUC and count as collections. "
    "The tariff is silent, and otherwise customers would pay for debts that were collected.",
    "sub-a": "A, in SUB, is minus what customers have paid through the SUA. "
    "Added as printed, each amortization would grow the balance that it is meant to reduce.",
    "amortization": "A sheet amortizes the balance of two months back, less last month's amortization, over "
    "amortization-months. That is the last month closed on the filing day, and the tariff only caps the length.",
    "common-cost": "Administrative cost with no class is shared by customers billed, "
    "as the sheet's AOC shares the estimate by customers.",
    "r-instalments": "A true-up is billed in nine equal instalments, April to December after the next March 20. "
    "Put whole into each month's formula, it would be billed nine times.",
    "interest-until": "Interest on an order runs until it is billed (setting interest-until), as in Section H. "
    "Section D stops it at the order's date.",
    "levelized": "The levelized requirement is a five-year annuity, paid at each year's end, in twelfths. "
    "The tariff gives the rate and the term but no formula.",
    "cra": "The whole capital amount is divided by EC before it is multiplied by a supplier's customers. "
    "As printed, each supplier would pay the whole cost once for every customer.",
    "deferral-interest": "A month's interest is on its opening balance and half its activity, and joins the balance. "
    "This reproduces Avista's filed deferral account.",
}
