"""Section C: the company's rate of return, with and without the rider."""

from ledger.errors import Refused
from ledger.periods import Span
from projections.engine.account import Statement
from projections.engine.figure import Figure, total
from projections.riders.nicor_38 import formulas
from projections.riders.nicor_38.rider import Nicor38


def rate_of_return(rider: Nicor38, year: Span) -> list[Statement]:
    names = ("operating-income", "rate-base", "tax-rate")
    income, base, tax = (rider.books.parameter(name, year.last.last_day) for name in names)
    if base.value == 0:
        raise Refused("missing-input", f"The rate-base of {year.first.year} is zero. Record the right one.")

    def named(figure: Figure, symbol: str, meaning: str, unit: str = "$") -> Figure:
        return figure.named(symbol, meaning, "Section C", "", year, unit)

    accrued = total(formulas.vbaa(rider, rider.account, month) for month in year.months if rider.accrues(month))
    accrued = named(accrued, "accruals", "the year's VBA accruals")
    effect = (accrued * (1 - tax)).rounded().reading("vba-return")
    effect = named(effect, "effect", "the rider's effect on income, after tax")
    with_it, without_it = (income * 100 / base).rounded(), ((income - effect) * 100 / base).rounded()
    figures = {
        "operating-income": income,
        "rate-base": base,
        "effect": effect,
        "return-with": named(with_it, "return-with", "the rate of return with the rider, in %", "%"),
        "return-without": named(without_it, "return-without", "the rate of return without it, in %", "%"),
    }
    return [Statement(rider.account, figures)]
