"""Comparing an analyst's figures with ours. Nothing is recorded."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.cut import Cut
from ledger.errors import Problem, Refused
from ledger.months import Month
from projections.answers import EVERY, Answer, Only, complete
from projections.comparison.causes import explained
from projections.comparison.ours import Found, Ours, Question
from projections.comparison.result import Cause, Closer, Compared, Comparison
from projections.comparison.settings import other_values
from projections.comparison.theirs import Theirs, is_dollars
from projections.comparison.trials import Trials
from projections.engine.account import Account, Statement
from projections.engine.derivation import label_of
from projections.engine.figure import Figure


def compare(
    cut: Cut, question: Question, rows: Sequence[Theirs], tolerance: Decimal, afresh: bool, only: Only = EVERY
) -> Comparison:
    """With `afresh`, ours come from the books alone, even where the ledger holds the sheets as filed."""
    ours = Ours(cut, question)
    if afresh:
        ours = ours.on(ours.unfiled())
    pairs = _paired(ours, rows, only.within([ours.books.tariff]))
    answer = _answer(ours, pairs)
    figures = [_compared(theirs, found, tolerance) for theirs, found in pairs]
    if all(own.result == "agrees" for own in figures):
        return Comparison(answer, tolerance, figures, [], {})
    tried = other_values(ours)
    closers = Trials(ours, [theirs for theirs, _ in pairs], tolerance).closers(tried)
    for index, own in enumerate(figures):
        if own.result != "agrees":
            own = explained(ours, own, figures, tolerance)
            figures[index] = own._replace(causes=own.causes + _closed_by(own, closers))
    return Comparison(answer, tolerance, figures, closers, tried)


def _paired(ours: Ours, rows: Sequence[Theirs], only: Only) -> list[tuple[Theirs, Found]]:
    pairs, problems = [], []
    for theirs in rows:
        accounts = ours.accounts(theirs)
        if only != EVERY and not any(map(only.shows, accounts)):
            continue
        theirs = theirs._replace(klass=theirs.klass or only.klass, service=theirs.service or only.service)
        found = ours.find(theirs)
        if isinstance(found, Problem):
            problems.append(found)
        elif not theirs.fits(unit := label_of(found.figure).unit):
            remedy = f"Leave out the {theirs.sign} sign, and give it in {unit}."
            problems.append(theirs.problem("bad-value", f"{theirs.name} is in {unit}.", remedy, "value"))
        else:
            pairs.append((theirs, found))
    if problems:
        raise Refused("bad-rows", f"{rows[0].file} cannot be compared with {ours.title}.", problems)
    if not pairs:
        raise Refused("no-figures", "None of the figures is for that class and service.")
    return pairs


def _name(theirs: Theirs) -> str:
    return f"{theirs.name} for {theirs.month}" if theirs.month else theirs.name


def _answer(ours: Ours, pairs: list[tuple[Theirs, Found]]) -> Answer:
    """Refused if one of our figures lacks an input. Those that are not asked about may."""
    figures: dict[Account, dict[str, Figure]] = {}
    notes = []
    for theirs, found in pairs:
        figures.setdefault(found.account, {})[_name(theirs)] = found.figure
        notes += [note for note in (found.note, _only_as_filed(ours, theirs, found)) if note]
    notes += _given_twice(pairs)
    statements = [Statement(account, own) for account, own in figures.items()]
    answer = complete(f"The comparison with {ours.title}", ours.rider, statements, EVERY)
    return answer._replace(warnings=list(dict.fromkeys([*answer.warnings, *notes])))


def _given_twice(pairs: list[tuple[Theirs, Found]]) -> list[str]:
    """Rows for two rate codes of one class, or two classes of a pool, each meet the figure of the whole account."""
    rows: dict[tuple[Account, str, Month | None], list[tuple[Theirs, Found]]] = {}
    for theirs, found in pairs:
        rows.setdefault((found.account, theirs.name.lower(), theirs.month), []).append((theirs, found))
    notes = []
    for same in rows.values():
        first, found = same[0]
        values = [theirs.in_unit(label_of(found.figure).unit) for theirs, _ in same]
        add_up = is_dollars(found.figure) and sum(values) == found.figure.decimal and any(values[1:])
        if len(set(values)) > 1 or add_up:
            lines = ", ".join(str(theirs.line) for theirs, _ in same)
            note = f"{first.file}: lines {lines} all give {_name(first)} for {found.account}, which has only one."
            if is_dollars(found.figure):
                note += f" If they are its parts, give their sum, {sum(values):,}" + (
                    ", which agrees." if add_up else "."
                )
            notes.append(note)
    return notes


def _only_as_filed(ours: Ours, theirs: Theirs, found: Found) -> str:
    """To agree with one's own filing, once it is recorded, shows nothing about the readings."""
    figure = found.figure
    while figure.op == "same":
        figure = figure.args[0]
    if not ours.is_filed(figure):
        return ""
    behind, whose = ours.behind(figure), f"{ours.books.rider} {found.account}: our {theirs.name} is the one filed"
    if behind is None:
        return f"{whose}, and the books cannot work it out. --afresh says what they lack."
    if behind.value != figure.value and behind.text != figure.text:
        return f"{whose}, {figure.decimal:,}, but the books gave {behind.decimal:,}. --afresh compares with the books."
    return ""


def _compared(theirs: Theirs, found: Found, tolerance: Decimal) -> Compared:
    value = theirs.in_unit(label_of(found.figure).unit)
    own = Compared(theirs.line, found.account, _name(theirs), value, found.figure, "agrees", [], found.terms)
    return own if theirs.agrees_with(found.figure, tolerance) else own._replace(result="parts")


def _closed_by(own: Compared, closers: list[Closer]) -> list[Cause]:
    closing = [closer.trial for closer in closers if own.line in closer.closes]
    return [Cause("setting" if trial.name else "filed", f"It would agree with {trial.words}.") for trial in closing[:3]]
