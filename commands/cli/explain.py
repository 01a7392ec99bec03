"""explain."""

import shlex
from collections.abc import Iterator
from typing import Any

import click

from commands.cli.common import MONTH, as_of_option, open_ledger, revise_option, rider_argument
from commands.cli.figures import print_stamp
from commands.cli.queries import query_options
from commands.output import print_csv, print_json, say, warn
from ledger.entry import Selection
from projections.engine.derivation import Step, formula, grouped, history_filters, in_symbols, label_of

_CSV = ("depth", "step", "symbol", "value", "unit", "meaning", "of", "months", "formula", "section")


def _history_command(selection: Selection) -> str:
    given = history_filters(selection).items()
    return " ".join(["trueup history", *(f"--{name} {shlex.quote(value)}" for name, own in given for value in own)])


def _lines(step: Step) -> Iterator[str]:
    figure, label = step.figure, label_of(step.figure)
    about = ", ".join(filter(None, [label.of, str(label.when or "")]))
    yield f"[{step.number}] {label.symbol} = {grouped(figure)}" + (f"  ({about})" if about else "")
    if step.repeated:
        return
    yield f"    {label.meaning}" + (f"; {label.section}" if label.section else "")
    if figure.source and not figure.source.positions:
        yield f"    entries: {_history_command(figure.source)}"
    elif symbols := in_symbols(figure):
        values = formula(figure, grouped)
        yield f"    = {symbols}"
        if "Σ" not in symbols and values != grouped(figure):
            yield f"    = {values}"


@click.command()
@rider_argument()
@click.argument("figure")
@click.option("--ending", type=MONTH, help="Explain a figure of this period's reconciliation.")
@click.option("--effective", type=MONTH, help="Explain a figure of this month's sheet.")
@revise_option
@click.option("--outlook", is_flag=True, help="Explain a figure of the outlook.")
@as_of_option("that of balance, factor or reconcile")
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Stop N levels down.")
@click.option("--monthly", is_flag=True, help="Show each month of a sum of entries.")
@query_options
def explain(format: str, **query: Any) -> None:
    """How a figure is worked out: each formula, its values and its tariff section, down to the entries summed.

    With neither --ending nor --effective, the figure is one of the balance, or one that only the outlook has.

    \b
    Example:
      trueup explain nicor-26 Rc --ending 2025-05 --class residential --service delivery
    """
    explanation = open_ledger().explain(**query)
    answer = explanation.answer
    warn(answer.warnings)
    if format == "json":
        return print_json(explanation.to_json())
    if format == "csv":
        rows = [(a, step.to_json()) for a, steps in explanation.trees for step in steps]
        return print_csv(["account", *_CSV], [[str(a.account), *(row[c] for c in _CSV)] for a, row in rows])
    say(answer.title)
    for _, steps in explanation.trees:
        say()
        for step in steps:
            say("\n".join(("| " * step.depth + line) for line in _lines(step)))
    if explanation.readings:
        say("\nReadings relied on:")
    for key, text in explanation.readings.items():
        say(click.wrap_text(f"{key}: {text}", 100, "  ", "    "))
    print_stamp(answer)
