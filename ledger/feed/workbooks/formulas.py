"""Telling a formula that adds up its own column, in Excel's spelling or OpenDocument's."""

import re

from ledger.feed.tables import column_letters

# A formula is boiled down to letters: c for a cell of its own column, r a range of it, s their sum, x all else.
_TEXT = re.compile(r"\"[^\"]*\"|'[^']*'")
_ELSEWHERE = re.compile(r"\[[^.\]][^\]]*\]|![A-Z\d:$]+")
_SPELLING = re.compile(r"^(?:OF:)?=|(?:_XL[A-Z]+|COM\.MICROSOFT)\.|[\[\].$\s]")
_REFERENCE = re.compile(r"(?<![A-Z])([A-Z]{1,3})\d+(?::([A-Z]{1,3})\d+)?(?![\d(])")
_CALL = re.compile(r"(?<![A-Z\d_])([A-Z\d_]*)\(([^()]*)\)")
_ADDED = re.compile(r"\+?[crs](\+[crs])*")
_A_SUM = re.compile(r"\+?(s|[cs](\+[cs])+)")
# What Excel writes in the totals row of a table, where a column has a name and no letters.
_TOTALS_ROW = re.compile(r"=?SUBTOTAL\((10)?9[,;][\w.]*\[[^\[\]@]+\]\)")
_DEEPEST = 8


def adds_own_column(formula: str, column: int) -> bool:
    """One that goes on to subtract or multiply, as a balancing figure or a share does, is no total."""
    letters, text = column_letters(column), formula[:2000].upper()
    if _TOTALS_ROW.fullmatch(text):
        return True
    if not re.search(rf"(?<![A-Z]){letters}\$?\d", text):
        return False
    text = _SPELLING.sub("", _ELSEWHERE.sub("x", _TEXT.sub("x", text)))

    def reference(found: re.Match[str]) -> str:
        return "x" if {found[1], found[2] or letters} != {letters} else "r" if found[2] else "c"

    text = _REFERENCE.sub(reference, text)
    for _ in range(_DEEPEST):
        # A range may end at a cell that OFFSET or INDEX finds.
        text = _CALL.sub(lambda call: _result(call[1], re.split("[,;~]", call[2].replace("c:x", "r"))), text)
    return bool(_A_SUM.fullmatch(text))


def _result(function: str, arguments: list[str]) -> str:
    match function, arguments:
        case ("SUM", added) | ("SUBTOTAL", ["9" | "109", *added]) | ("AGGREGATE", ["9", _, *added]):
            is_sum = all(map(_ADDED.fullmatch, added)) or any("r" in argument for argument in added)
        case ("SUMIF", [_, _, added_up] | [added_up, _]) | ("SUMIFS", [added_up, *_]):
            is_sum = added_up in ("c", "r")
        case "SUMPRODUCT", _:
            is_sum = any("r" in argument for argument in arguments)
        case ("" | "ROUND" | "IFERROR" | "FILTER", [result, *_]):
            return _passed_on([result])
        case "IF", [_, *results]:
            return _passed_on(results)
        case _:
            is_sum = False
    return "s" if is_sum else "x"


def _passed_on(results: list[str]) -> str:
    return "s" if any(map(_A_SUM.fullmatch, results)) else "r" if any("r" in result for result in results) else "x"
