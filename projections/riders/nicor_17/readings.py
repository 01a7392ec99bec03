"""Our readings where Rider 17 is unclear, each with its reason."""

READINGS = {
    "nauc": "Recoveries reduce NAUC and count as collections. The tariff is silent, and otherwise customers would "
    "pay for debts that were collected.",
    "sub-a": "A, in SUB, is minus what customers have paid through the SUA. Added as printed, each amortization "
    "would grow the balance that it is meant to reduce.",
    "amortization": "A sheet amortizes the balance of two months back, less last month's amortization, over "
    "amortization-months. That is the last month closed on the filing day, and the tariff only caps the length.",
    "icf": "In the ICF, AOC is a twelfth of both classes' estimated costs for the year, shared by customers, and the "
    "actual ICR is each month's ICF on its actual receivables. Section D gives AOC only for each customer, and no "
    "actual ICF.",
    "common-cost": "Administrative cost with no class is shared by customers billed, as the sheet's AOC shares the "
    "estimate by customers.",
    "r-instalments": "A true-up is billed in nine equal instalments, April to December after the next March 20. Put "
    "whole into each month's formula, it would be billed nine times.",
    "interest-until": "Interest on an order runs until it is billed (setting interest-until), as in Section H. "
    "Section D stops it at the order's date.",
    "levelized": "The levelized requirement is a five-year annuity, paid at each year's end, in twelfths. The "
    "tariff gives the rate and the term but no formula.",
    "outlook-costs": "In an outlook, a month to come buys and collects what is forecast, writes off the difference, "
    "and costs a twelfth of the year's AOC. Its own sheet assumes the same.",
    "cra": "The whole capital amount is divided by EC before it is multiplied by a supplier's customers. As "
    "printed, each supplier would pay the whole cost once for every customer.",
}
