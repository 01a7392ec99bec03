"""Reading a filing as its readers do."""

import re
import subprocess
from fractions import Fraction

from ledger.money import scaled
from projections.filings.exhibits import Place, Run
from projections.filings.identity import core
from projections.filings.package import Cover
from projections.filings.printed import printed
from tests.running import program

OWN_WORDS = re.compile(
    r"\b(layers?|waiting|restated|entry \d+|entries|position|true-?up|setting|parameter|rows?|feed|None found|missing"
    r"|nonresidential|sc\d\S*|por|nicor-\d+|ameren-eua|northshore-uea|Left out|Traceback|Error|fed"
    r"|bdue|bdra|rcvr\S*|(?!customer-)[a-z]+-(rate|share|start|factor|months|basis|cost|revenue|total|direct|common|out|part))\b"
    r"|(?<![\w-])\d{4}-\d\d(-\d\d)?\b|\btrueup\b|\s--[a-z]|[a-z]_[a-z]|\.\.\d"
)


def pdf_text(path):
    done = subprocess.run([program("pdftotext"), "-layout", path, "-"], capture_output=True, text=True, check=True)
    return done.stdout


def all_words(package):
    """What the PDF would print, without making it."""
    blocks = [*package.front(Cover(package.company)), *package.back]
    texts = [text for block in blocks for text in (block.text, *(cell for row in block.rows for cell in row))]
    for page in package.exhibits.printed:
        texts += [f"{page.name}. {page.schedule.title}", *page.schedule.notes]
        for table in (printed(package.exhibits, table) for table in page.tables):
            texts += [table.caption, *table.headings, *table.notes]
            texts += [" | ".join([line.number, line.words, *line.cells, line.source]) for line in table.lines]
    return "\n".join(texts)


def own_words(text):
    return sorted({found[0] for found in OWN_WORDS.finditer(text)})


def untied(package):
    """The cells that do not follow, exactly, from the cells that they cite, down to recorded inputs."""
    exhibits, worked = package.exhibits, {}

    def of_place(place):
        if place not in worked:
            worked[place] = None  # so that a circle of references fails
            formula = exhibits.formula(place)
            assert formula is not None or core(place.figure).op in ("input", "constant")
            worked[place] = place.figure.value if formula is None else value(formula)
        assert worked[place] is not None, f"{place.table.page}: {place.line.words} rests on itself"
        return worked[place]

    def value(formula):
        if isinstance(formula, str):
            return Fraction(formula)
        if isinstance(formula, Place):
            return of_place(formula)
        if isinstance(formula, Run):
            first, last = formula
            cells = (
                Place(first.table, row, at)
                for row in range(first.row, last.row + 1)
                for at in range(first.at, last.at + 1)
            )
            return sum(of_place(cell) for cell in cells if cell.line.cells[cell.at])
        a, *others = map(value, formula.args)
        b = others[0] if others else None
        return {
            "sum": lambda: sum(others, a),
            "-": lambda: a - b,
            "neg": lambda: -a,
            "*": lambda: a * b,
            "/": lambda: a / b,
            "per": lambda: a / b if b else b,
            "^": lambda: a ** int(b),
            "min": lambda: min(a, b),
            "max": lambda: max(a, b),
            "round": lambda: Fraction(scaled(a, int(b)), 10 ** int(b)),
        }[formula.op]()

    places = [place for page in reversed(exhibits.pages) for place in page.places()]
    return [(place.table.page, place.line.words) for place in places if of_place(place) != place.figure.value]
