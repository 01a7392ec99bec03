"""A balance over time, as SVG, for petitions and pages."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ledger.money import plain

Points = Sequence[tuple[date, Decimal]]
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 240, 64, 690, 14, 212
_BLUE = "#1f4e79"
_MOST_STEPS, _MOST_DATES = 5, 8


def _short(dollars: int) -> str:
    sign = "−" if dollars < 0 else ""
    for scale, mark in ((10**6, "M"), (10**3, "k")):
        if abs(dollars) >= scale:
            return f"{sign}${plain(Decimal(abs(dollars)) / scale, 2)}{mark}"
    return f"{sign}${abs(dollars)}"


def _divided_up(number: int, divisor: int) -> int:
    return (number + divisor - 1) // divisor


class _Axes:
    """They take in every point and zero, in round steps of dollars."""

    def __init__(self, points: Points) -> None:
        values = [int(value) for _, value in points]
        low, high = min(0, *values), max(1, *values)
        round_steps = (digit * 10**power for power in range(20) for digit in (1, 2, 5))
        self.step: int = next(step for step in round_steps if step * _MOST_STEPS >= high - low)
        self.low: int = low // self.step * self.step
        self.high: int = _divided_up(high, self.step) * self.step
        self.days = sorted({day for day, _ in points})

    def x(self, day: date) -> int:
        first, last = self.days[0], self.days[-1]
        return _LEFT + (day - first).days * (_RIGHT - _LEFT) // max((last - first).days, 1)

    def y(self, dollars: Decimal | int) -> int:
        return _BOTTOM - (int(dollars) - self.low) * (_BOTTOM - _TOP) // (self.high - self.low)

    def line(self, points: Points) -> str:
        return " ".join(f"{self.x(day)},{self.y(value)}" for day, value in points)

    def drawn(self) -> list[str]:
        parts = []
        for tick in range(self.low, self.high + 1, self.step):
            parts.append(f'<path d="M{_LEFT} {self.y(tick)}H{_RIGHT}" stroke="{"#ddd" if tick else "#666"}"/>')
            parts.append(f'<text x="{_LEFT - 8}" y="{self.y(tick) + 4}" text-anchor="end">{_short(tick)}</text>')
        # One label for each month, though the as-of day and its month's end are both points.
        months = list({(day.year, day.month): day for day in self.days}.values())
        for day in months[:: _divided_up(len(months), _MOST_DATES)]:
            parts.append(f'<text x="{self.x(day)}" y="{_BOTTOM + 18}" text-anchor="middle">{day:%b %Y}</text>')
        return parts


def balance_chart(points: Points, projection: Points = ()) -> str:
    """`projection`, from `Ledger.projection`, continues the line in dashes.

    The chart holds numbers and dates only, so it is safe to put in a page as it is.
    """
    (first, _), (last, last_balance) = points[0], points[-1]
    to_come = [(day, value) for day, value in projection if day > last]
    axes, title = _Axes([*points, *to_come]), f"Balance from {first} to {last}"
    if to_come:
        end, end_balance = to_come[-1]
        title += f", and projected to {end_balance:,} on {end}"
    line, zero = axes.line(points), axes.y(0)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        'font-size="11" fill="#444">',
        f"<title>{title}</title>",
        *axes.drawn(),
        f'<polygon points="{_LEFT},{zero} {line} {axes.x(last)},{zero}" fill="{_BLUE}" opacity="0.1"/>',
        f'<polyline points="{line}" fill="none" stroke="{_BLUE}" stroke-width="2"/>',
    ]
    if to_come:
        dashes = axes.line([(last, last_balance), *to_come])
        parts += [
            f'<path d="M{axes.x(last)} {_TOP}V{_BOTTOM}" stroke="#999" stroke-dasharray="2 3"/>',
            f'<polyline points="{dashes}" fill="none" stroke="{_BLUE}" stroke-width="2" stroke-dasharray="5 4"/>',
            f'<text x="{_RIGHT}" y="{_TOP - 4}" text-anchor="end">Dashed: projected</text>',
        ]
    return "".join([*parts, "</svg>"])
