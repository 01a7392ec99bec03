"""Our readings where Rider EUA is unclear, each with its reason."""

READINGS = {
    "ab-lag": "A June sheet's AB is the variance of the period that ended a year earlier (setting ab-lag), because "
    "the sheet is due on May 20, before the running period ends.",
    "adders": "Each Bill Payment Assistance Adder acts as an order without interest. The tariff recovers it like an "
    "O component, and there is no reconciled period for interest to run from.",
    "cap": "From 2020, a cost above the reported total is a warning. The tariff's last word on the cap allows an "
    "excess, and came with the 2020 change to Account 904.",
    "zones": "Cost is allocated to Rate Zones within each class and service, and the last zone takes the remainder. "
    "The tariff gives the weights' origin but no rounding.",
    "per-bill-baseline": "A baseline given in bills is priced at the allowance in force on its date, and rounded "
    "once for the year, so that one total and many bills agree.",
}
