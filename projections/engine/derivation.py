"""Reading a figure's derivation: its formula, and the named figures in it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ledger.entry import Selection
from projections.engine.figure import Figure, Label

_INFIX = {"-": ("−", 1), "*": ("×", 2), "/": ("÷", 2), "per": ("÷", 2), "^": ("^", 3)}
_ATOM = 4


def inputs(figure: Figure) -> list[Figure]:
    """The named figures in a figure's formula, each once, left to right."""
    found: dict[int, Figure] = {}
    for arg in figure.args:
        found |= {id(named): named for named in ([arg] if arg.label else inputs(arg))}
    return list(found.values())


def formula(figure: Figure, show: Callable[[Figure], str]) -> str:
    """A figure's formula, with each named figure in it written by `show`; "" for an input."""
    return _expanded(figure, show)[0] if figure.args else ""


def _expanded(figure: Figure, show: Callable[[Figure], str]) -> tuple[str, int]:
    """The text, and how tightly it binds."""

    def term(arg: Figure, needs: int) -> str:
        text, binds = (show(arg), _ATOM) if arg.label else _expanded(arg, show)
        return f"({text})" if binds < needs or (needs > 1 and text.startswith("-")) else text

    args = figure.args
    if not args:
        return figure.text, _ATOM
    match figure.op:
        case "same":
            return (show(args[0]), _ATOM) if args[0].label else _expanded(args[0], show)
        case "sum":
            return " + ".join(term(arg, 1) for arg in args), 1 if args[1:] else _ATOM
        case "neg":
            return f"−{term(args[0], _ATOM)}", 2
        case "round":
            return f"round({term(args[0], 0)}{'' if args[1].value == 2 else ', ' + args[1].text})", _ATOM
        case "min" | "max":
            return f"{figure.op}({term(args[0], 0)}, {term(args[1], 0)})", _ATOM
        case _:
            sign, binds = _INFIX[figure.op]
            return f"{term(args[0], binds)} {sign} {term(args[1], binds + 1)}", binds


def label_of(figure: Figure) -> Label:
    assert figure.label, "only a named figure is shown"
    return figure.label


def in_symbols(figure: Figure) -> str:
    """The formula in the tariff's symbols. A sum over months or periods is written once, with Σ."""
    named = inputs(figure)
    symbols = {label_of(arg).symbol for arg in named}
    summed = figure.args[0] if figure.op == "round" and not figure.args[0].label else figure
    if len(named) > 2 and len(symbols) == 1 and summed.op == "sum" and all(arg.label for arg in summed.args):
        return f"Σ {symbols.pop()}" if summed is figure else f"round(Σ {symbols.pop()})"
    return formula(figure, lambda arg: label_of(arg).symbol)


def grouped(figure: Figure) -> str:
    """The value with thousands separators."""
    return figure.text if figure.missing else f"{figure.decimal:,f}"


def shown_places(figure: Figure) -> int:
    """The decimal places that a document prints."""
    label = label_of(figure)
    is_rounded = ((figure.value or 0) * 10**label.precision).denominator == 1
    if label.unit == "$" or (is_rounded and label.unit != "ratio"):
        return label.precision
    return 6


class Step(NamedTuple):
    """One line of an explanation. `number` names the figure, and is the same where it is `repeated`."""

    depth: int
    number: int
    figure: Figure
    repeated: bool

    def to_json(self) -> dict[str, Any]:
        label, source = label_of(self.figure), self.figure.source
        return {
            "depth": self.depth,
            "step": self.number,
            "repeated": self.repeated,
            "symbol": label.symbol,
            "value": self.figure.text,
            "unit": label.unit,
            "meaning": label.meaning,
            "of": label.of,
            "months": str(label.when or ""),
            "formula": in_symbols(self.figure),
            "section": label.section,
            "entries": history_filters(source) if source else None,
        }


def history_filters(s: Selection) -> dict[str, list[str]]:
    """The options of `history` that list a figure's entries."""
    several = {"at": s.positions, "kind": s.kinds, "class": s.rates or s.classes, "service": s.services}
    single: dict[str, object] = {"rider": s.rider, "zone": s.zone, "supplier": s.supplier}
    single |= {"from-month": s.first_month, "to-month": s.last_month, "from": s.since, "to": s.until}
    single |= {"discount-factor": s.discount_factor}
    given = {option: list(map(str, values)) for option, values in several.items() if values}
    return given | {option: [str(value)] for option, value in single.items() if value}


def steps(root: Figure, depth: int | None = None, monthly: bool = False) -> Iterator[Step]:
    """The tree under `root`, top down. A sum of entries is a leaf, unless `monthly`."""
    numbers: dict[int, int] = {}
    stack = [(0, root)]
    while stack:
        level, figure = stack.pop()
        repeated = id(figure) in numbers
        yield Step(level, numbers.setdefault(id(figure), len(numbers) + 1), figure, repeated)
        if not repeated and level != depth and (monthly or not figure.source):
            stack.extend((level + 1, arg) for arg in reversed(inputs(figure)))
