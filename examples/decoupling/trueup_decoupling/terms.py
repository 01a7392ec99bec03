"""What a tariff file says of the rate's unit and precision, its year, and the months that bill it."""

from typing import NamedTuple, Self

from ledger.months import Month
from ledger.parameters import Parameters
from ledger.periods import Calendar, Span
from ledger.tariffs.mechanisms import Parameter
from projections.accounting.billing import Basis

UNITS = {
    "cents-per-kwh": Basis("¢/kWh", "kWh", scale=100),
    "dollars-per-kwh": Basis("$/kWh", "kWh"),
    "cents-per-therm": Basis("¢/therm", "therms", scale=100),
    "dollars-per-therm": Basis("$/therm", "therms"),
}
_MONTHS = (1, 12)
PARAMETERS = {
    "unit": Parameter("choice", "the rate's unit", choices=tuple(UNITS)),
    "places": Parameter("whole", "the decimal places that the rate is rounded to", limits=(0, 8)),
    "year-ends": Parameter("whole", "the last month of the year whose revenue is compared", limits=_MONTHS),
    "period-ends": Parameter("whole", "the last month of the period that is reconciled", limits=_MONTHS),
    "billed-from": Parameter("whole", "the first month of a period that bills the rate", limits=_MONTHS),
    "billed-through": Parameter("whole", "the last month of a period that bills the rate", limits=_MONTHS),
}


class Terms(NamedTuple):
    basis: Basis
    places: int
    year_ends: int
    calendar: Calendar

    @classmethod
    def of(cls, parameters: Parameters) -> Self:
        def number(name: str) -> int:
            return int(parameters.text(name))

        period_ends = number("period-ends")
        calendar = Calendar.yearly(
            last_month=period_ends,
            unbilled_at_start=(number("billed-from") - period_ends - 1) % 12,
            unbilled_at_end=(period_ends - number("billed-through")) % 12,
        )
        return cls(UNITS[parameters.text("unit")], number("places"), number("year-ends"), calendar)

    def year_around(self, month: Month) -> Span:
        return Calendar.yearly(last_month=self.year_ends).around(month)

    def year_collected_in(self, period: Span) -> Span:
        """The last year that has ended when the period starts."""
        return self.year_around(period.first).shifted(-1)

    def period_collecting(self, year: Span) -> Span:
        """The first period that starts after the year has ended."""
        return self.calendar.around(year.last).shifted(1)
