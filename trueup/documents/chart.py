"""A balance over time, as SVG, for petitions and pages."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ledger.money import plain

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 240, 64, 690, 14, 212


def _short(dollars: int) -> str:
    scale, mark = next(((s, m) for s, m in ((10**6, "M"), (10**3, "k")) if abs(dollars) >= s), (1, ""))
    return f"{'−' * (dollars < 0)}${plain(Decimal(abs(dollars)) / scale, 2)}{mark}"


def balance_chart(points: Sequence[tuple[date, Decimal]]) -> str:
    """It holds numbers and dates only, so it is safe to put in a page as it is."""
    values = [int(value) for _, value in points]
    low, high = min(0, *values), max(1, *values)
    step = next(n * 10**e for e in range(20) for n in (1, 2, 5) if n * 10**e * 5 >= high - low)
    low, high = low // step * step, -(-high // step) * step
    first, days = points[0][0], max((points[-1][0] - points[0][0]).days, 1)

    def x(day: date) -> int:
        return _LEFT + (day - first).days * (_RIGHT - _LEFT) // days

    def y(value: int) -> int:
        return int(_BOTTOM - (value - low) * (_BOTTOM - _TOP) // (high - low))

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        'font-size="11" fill="#444">'
    ]
    parts.append(f"<title>Balance from {first} to {points[-1][0]}</title>")
    for tick in range(low, high + 1, step):
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="{"#ddd" if tick else "#666"}"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y(tick) + 4}" text-anchor="end">{_short(tick)}</text>')
    for day, _ in points[:: -(-len(points) // 8)]:
        parts.append(f'<text x="{x(day)}" y="{_BOTTOM + 18}" text-anchor="middle">{day:%b %Y}</text>')
    line = " ".join(f"{x(day)},{y(value)}" for (day, _), value in zip(points, values, strict=True))
    parts.append(f'<polygon points="{_LEFT},{y(0)} {line} {x(points[-1][0])},{y(0)}" fill="#1f4e79" opacity="0.1"/>')
    parts.append(f'<polyline points="{line}" fill="none" stroke="#1f4e79" stroke-width="2"/></svg>')
    return "".join(parts)
