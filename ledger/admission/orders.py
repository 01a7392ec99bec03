"""What orders and openings must meet. Each mechanism says which of these it uses."""

from ledger.admission import Check, Known, problem
from ledger.entry import Entry
from ledger.errors import Problem
from ledger.months import Month
from ledger.periods import Calendar


def starts_after_its_date(order: Entry, calendar: Calendar) -> Problem | None:
    if order.month.first_day > order.date:
        return None
    remedy = f"Give the first billing month in month, {Month.holding(order.date).plus(1)} or later."
    window = calendar.order_window(order)
    return problem(order, "order-window", "month", f"Its window, {window}, starts by its date.", remedy)


def within_periods(order: Entry, calendar: Calendar, periods: int) -> Problem | None:
    """Its window must lie in the billing months of so many periods."""
    window, period = calendar.order_window(order), calendar.around(order.month)
    if not calendar.billing_months(period).holds(order.month):
        cause = f"No factor is billed in {order.month}."
        remedy = f"Give a month from {calendar.billing_months(period)}, or of a later period."
        return problem(order, "order-window", "month", cause, remedy)
    if window.last <= calendar.billing_months(period.shifted(periods - 1)).last:
        return None
    cause = f"Its window, {window}, runs too far past the period that ends in {period.last}."
    return problem(order, "order-window", "months", cause, "Shorten it, or record an order for each period.")


def names_its_period(order: Entry, known: Known) -> Problem | None:
    if order.period_end is not None and order.period_end > order.date:
        cause = f"The period it concerns ends on {order.period_end}, after its own date."
        return problem(order, "order-period", "period_end", cause, "Give the last day of the period reconciled.")
    bears_interest = order.service in known.tariff.rules.orders_bear_interest and order.name != "restated"
    if order.period_end is None and bears_interest:
        cause = "Interest runs from the end of the period reconciled, which is not given."
        return problem(order, "order-period", "period_end", cause, "Give that period's last day.")
    return None


def ends_a_period(opening: Entry, calendar: Calendar) -> Problem | None:
    period = calendar.around(opening.month)
    if period.last == opening.month:
        return None
    cause = f"An opening is a period's true-up, and no period ends in {opening.month}."
    remedy = f"Give the period's last month, such as {period.first.plus(-1)}."
    return problem(opening, "not-a-period-end", "month", cause, remedy)


def periodic(known: Known, order_periods: int = 1) -> Check:
    """The checks of a rider with periods, whose orders may run over `order_periods` of them."""

    def check(entry: Entry) -> Entry | Problem:
        if entry.kind not in ("order", "opening") or (calendar := known.calendar) is None:
            return entry
        if entry.kind == "opening":
            return ends_a_period(entry, calendar) or entry
        window_fault = starts_after_its_date(entry, calendar) or within_periods(entry, calendar, order_periods)
        return window_fault or names_its_period(entry, known) or entry

    return check
