"""Spreading an amount over forecast units."""

from projections.engine.figure import Figure


def per_unit(amount: Figure, units: Figure, whose: str) -> Figure:
    rate = amount.per(units)
    if units.value != 0:
        return rate
    return rate.warning(f"{whose}: the forecast is zero, so the factor is, and the amount waits in the true-up.")
