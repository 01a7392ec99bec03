"""Keeping users' text from running as a formula when a CSV file is opened in a spreadsheet."""

import re

FORMULA = r"^\s*[=+\-@]|^[\t\r]"
NUMBER = r"^-?\d+(\.\d+)?$"


def inert(text: str) -> str:
    return f"'{text}" if re.search(FORMULA, text) and not re.fullmatch(NUMBER, text) else text
