"""Section I: the five items of the report on the program."""

from fractions import Fraction

from ledger.periods import Span
from projections.engine.account import Account, Statement
from projections.engine.figure import Figure, Label
from projections.riders.nicor_17.formulas import cra, pora, receivables
from projections.riders.nicor_17.rider import Nicor17


def program(rider: Nicor17, months: Span) -> list[Statement]:
    return [_of_class(rider, klass, months) for klass in rider.classes()]


def _of_class(rider: Nicor17, klass: str, months: Span) -> Statement:
    books, account = rider.books, Account.of(klass, "por")

    def item(letter: str, symbol: str, meaning: str, figure: Figure) -> dict[str, Figure]:
        return {symbol: figure.named(symbol, meaning, f"Section I({letter})", klass, months)}

    figures = {"suppliers": _taking_part(rider, klass, months)}
    figures |= item("b", "AOC", "the class's own administrative cost", pora.direct_cost(rider, account, months))
    common = pora.common_cost(rider, klass, months)
    figures |= item("b", "common AOC", "the class's share of the cost common to both", common)
    figures |= item("b", "CRC", "capital recovery cost", cra.actual_crc(rider, Account.of(klass, "capital"), months))
    figures |= item("c", "DREC", "discounted receivables bought", receivables.drec(rider, klass, months))
    written_off = books.total("write-off", account.scope, months)
    figures |= item("d", "write-offs", "purchased receivables written off", written_off)
    figures |= item("e", "revenues", "revenue from the PORA", books.total("billed", account.scope, months))
    return Statement(account, figures)


def _taking_part(rider: Nicor17, klass: str, months: Span) -> Figure:
    first, last = months.first.first_day, months.last.last_day
    enrolments = rider.elections().enrolments
    names = sorted(
        {e.supplier for e in enrolments if e.klass == klass and e.start <= last and e.last_purchase >= first}
    )
    source = f"Section I(a): {', '.join(names) or 'none'}"
    label = Label("suppliers", "suppliers taking part", "number", source, klass, months)
    return Figure(Fraction(len(names)), "input", (), label)
