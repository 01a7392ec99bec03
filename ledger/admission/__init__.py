"""The rules that need the books: what a well-formed row must also meet to be recorded.

The store applies them to new rows only, under its write lock, so that a duplicate stays just a duplicate.
"""

from ledger.entry import Entry
from ledger.errors import Problem


def problem(entry: Entry, code: str, column: str, cause: str, remedy: str) -> Problem:
    return Problem(code, cause, remedy, entry.file, entry.line, column)
