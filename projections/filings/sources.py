"""The Source column: where each line comes from, in words."""

import re
from collections import defaultdict
from collections.abc import Sequence

from projections.engine.account import Account
from projections.filings.exhibits import Exhibits, Formula, NumberedTable, Operation, Place, Run, cited, letter
from projections.filings.identity import Agreeing, core
from projections.filings.schedule import Column
from projections.filings.words import label_shown, listed

_INFIX = {"sum": ("+", 1), "-": ("−", 1), "*": ("×", 2), "/": ("÷", 2), "per": ("÷", 2), "^": ("to the power", 3)}
_ATOM = 4
# A longer formula is left to the workbook.
_LONGEST = 200
_NOTHING = "none"
_BOOKS = "Company’s books"


def _class_of(column: Column) -> object:
    return (column.of.klass, column.of.zone) if isinstance(column.of, Account) else (column.of, "")


def _names_its_column(target: Place, reader: Place) -> bool:
    """Not where the line has one figure, or one column for the reader's own account or class."""
    cells = zip(target.table.table.columns, target.line.cells, strict=True)
    filled = [(column, cell) for column, cell in cells if cell and not column.is_total]
    if len(filled) < 2 or (target.table is reader.table and target.at == reader.at):
        return False
    if all(cell is target.figure for _, cell in filled):
        return False
    is_by_month = any(line.month for line in target.table.table.lines)
    if reader.column.of is None or target.table is reader.table or is_by_month:
        return True
    alike = [column for column, _ in filled if column.of == reader.column.of]
    alike = alike or [column for column, _ in filled if _class_of(column) == _class_of(reader.column)]
    return alike != [target.column]


def _reference(first: Place, last: Place, reader: Place, others: Sequence[Place] = ()) -> str:
    """`others` is all that its formula cites, so that no two can be taken for each other."""
    numbers, is_here = first.table.numbers, first.table is reader.table
    on_its_page, on_its_line = first.table.page == reader.table.page, is_here and first.row == reader.row
    # After "Schedule 3, line 4", a bare "line 5" would read as that schedule's.
    stands_apart = on_its_page and any(other.table.page != reader.table.page for other in others)
    where = " above" if numbers[first.row] < reader.table.numbers[reader.row] else " below"
    parts = [] if on_its_page else [first.table.page]
    if first.row != last.row:
        parts.append(f"lines {numbers[first.row]} to {numbers[last.row]}{where if stands_apart else ''}")
    elif is_here and reader.line.month and first.line.month and first.row == reader.row - 1:
        parts.append("the line above")
    elif not is_here and reader.line.month and first.line.month == reader.line.month:
        parts = [f"the same month in {parts[0]}" if parts else "the same month above"]
    elif not on_its_line:
        parts.append(f"line {numbers[first.row]}{where if stands_apart else ''}")
    shares_a_line = any((other.table, other.row) == (first.table, first.row) and other != first for other in others)
    if first.at != last.at:
        parts.append(f"columns {letter(first.at)} to {letter(last.at)}")
    elif not parts or shares_a_line or _names_its_column(first, reader):
        parts.append(f"column {letter(first.at)}")
    cites_other_lines = any((other.table, other.row) != (reader.table, reader.row) for other in others)
    if on_its_line and not reader.line.month and cites_other_lines:
        return f"this line’s {parts[0]}"
    return ", ".join(parts)


def _in_words(formula: Formula, reader: Place, whole: Formula) -> tuple[str, int]:
    """The words for a part of `whole`, and how tightly they bind."""

    def term(arg: Formula, needs: int) -> str:
        words, binds = _in_words(arg, reader, whole)
        return f"({words})" if binds < needs else words

    if isinstance(formula, str):
        return formula, _ATOM
    if isinstance(formula, Place):
        return _reference(formula, formula, reader, cited(whole)), _ATOM
    if isinstance(formula, Run):
        return f"sum of {_reference(formula.first, formula.last, reader, cited(whole))}", 0
    first, *others = formula.args
    if formula.op == "neg":
        return f"minus {term(first, _ATOM)}", 0
    if formula.op == "round":
        # Only the last rounding shows its places in the cell.
        places = "" if formula is whole else f" to {others[0]} places"
        return f"{term(first, 2 if isinstance(first, Operation) else 0)}, rounded{places}", 0
    if formula.op in ("min", "max"):
        return f"{'lesser' if formula.op == 'min' else 'greater'} of {term(first, _ATOM)} and {term(others[0], 2)}", 0
    sign, binds = _INFIX[formula.op]
    later = binds if formula.op == "sum" else binds + 1
    return f" {sign} ".join([term(first, binds), *(term(arg, later) for arg in others)]), binds


def _pages_in(formula: Formula) -> list[str]:
    return list(dict.fromkeys(place.table.page for place in cited(formula)))


def _of_cell(exhibits: Exhibits, place: Place) -> str:
    formula, figure, dated = exhibits.formula(place), place.figure, not place.line.month
    is_repeated_input = not dated and place.worked == "here" and not core(figure).args and formula != "0"
    if formula is None or is_repeated_input or (place.worked == "workpapers" and core(figure).op == "input"):
        return exhibits.glossary.source(figure, dated=dated)
    if formula == "0":
        label = label_shown(figure)
        return label.section if label.section and label.unit != "$" else _NOTHING
    words, _ = _in_words(formula, place, formula)
    if len(words) > _LONGEST and not place.is_in_workpaper:
        words = f"from {listed(_pages_in(formula))}, by the formula in the workbook"
    if isinstance(figure, Agreeing):
        home = exhibits.home(figure.stated)
        entry = exhibits.glossary.entry_of(figure.stated)
        if entry and entry.kind == "filed" and not core(figure.stated).args:
            return f"{words}; as filed"
        if home and home != place and home != formula and home != exhibits.home(figure):
            return f"{words}; agrees with {_reference(home, home, place)}"
    return words


def _ranges(numbers: list[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _cells_by_source(exhibits: Exhibits, places: list[Place]) -> dict[str, list[Place]]:
    found: dict[str, list[Place]] = defaultdict(list)
    for place in places:
        found[_of_cell(exhibits, place)].append(place)
    if _NOTHING in found and places[0].worked != "cited":
        found[_NOTHING] = found.pop(_NOTHING)  # last
    return found


def _is_beside(exhibits: Exhibits, place: Place) -> bool:
    """Whether a cell only repeats another of its line."""
    formula = exhibits.formula(place)
    return isinstance(formula, Place) and formula.table is place.table and formula.row == place.row


def _along_one_line(formulas: list[Formula | None], reader: Place) -> str:
    """Where each cell of a line is brought from its own column of one other line."""
    targets = [formula for formula in formulas if isinstance(formula, Place)]
    if len(targets) < len(formulas) or len({(target.table, target.row) for target in targets}) > 1:
        return ""
    table = targets[0].table
    page = "" if table.page == reader.table.page else f"{table.page}, "
    return f"{page}line {table.numbers[targets[0].row]}, columns {', '.join(letter(own.at) for own in targets)}"


def _in_workpapers(formulas: list[Formula | None]) -> str:
    """The workpapers' lines that some cells are brought from."""
    lines: dict[str, set[int]] = defaultdict(set)
    for target in formulas:
        if isinstance(target, Place) and target.is_in_workpaper:
            lines[target.table.page].add(target.table.numbers[target.row])
    found = [f"{page}, {'lines' if len(own) > 1 else 'line'} {_ranges(sorted(own))}" for page, own in lines.items()]
    return f"detail in {listed(sorted(found))}" if found else ""


def line_source(exhibits: Exhibits, table: NumberedTable, row: int) -> str:
    """Nothing for a month's line or the total of months, whose sources are under the table."""
    lines = table.table.lines
    line = lines[row]
    if not line.cells or line.month or (line.is_result and line.words == "Total" and lines[row - 1].month):
        return ""
    places = [Place(table, row, at) for at, cell in enumerate(line.cells) if cell]
    places = [place for place in places if not place.column.is_total]
    places = [place for place in places if line.worked == "cited" or not _is_beside(exhibits, place)]
    found, formulas = _cells_by_source(exhibits, places), [exhibits.formula(place) for place in places]
    if line.worked == "workpapers" and (detail := _in_workpapers(formulas)):
        return f"{line.source or _BOOKS}; {detail}"
    if len(found) > 1 and (along := _along_one_line(formulas, places[0])):
        parts = [along]
    elif len(found) > 1:
        parts = [f"{', '.join(letter(place.at) for place in own)}: {words}" for words, own in found.items()]
    else:
        parts = list(found)
    if line.source and line.worked != "workpapers":
        parts.append(line.source)
    return re.sub(r"^\(*[a-z]", lambda start: start[0].upper(), "; ".join(parts))


def column_sources(exhibits: Exhibits, table: NumberedTable) -> list[str]:
    """The notes under a table by month. Columns from the same source share one."""
    columns: dict[str, list[str]] = defaultdict(list)
    for at, column in enumerate(table.table.columns):
        places = [Place(table, row, at) for row, line in enumerate(table.table.lines) if line.month and line.cells[at]]
        if not places:
            continue
        source = column.source
        if column.worked == "workpapers" and not source:
            source = _in_workpapers([exhibits.formula(place) for place in places])
        found = {source: places} if source else _cells_by_source(exhibits, places)
        if len(found) > 1:
            found.pop(_NOTHING, None)
        parts = list(found)
        if len(found) > 1:
            parts = []
            for words, own in found.items():
                lines = _ranges([table.numbers[place.row] for place in own])
                parts.append(f"{'lines' if len(own) > 1 else 'line'} {lines} from {_in_a_sentence(words)}")
        columns["; ".join(parts)].append(letter(at))
    if len(table.table.columns) == 1:
        return [f"Source: {_in_a_sentence(words)}." for words in columns]
    return [
        f"{'Columns' if len(letters) > 1 else 'Column'} {listed(letters)}: {_in_a_sentence(words)}."
        for words, letters in columns.items()
    ]


def _in_a_sentence(words: str) -> str:
    return re.sub(r"^(from )?(Billing|Information|Calendar)?", lambda found: (found[2] or "").lower(), words)
