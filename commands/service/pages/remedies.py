"""The page that does what a command does. A message's remedy names the command, and a page shows this instead."""

import re
import shlex
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import urlencode

# In backticks, or else to the end of its line.
COMMAND = r"`trueup [^`]*`|(?<![\w`])(?<!source )trueup (?!is\b|and\b)[a-z].*"
OPTION = r"`?(?<![\w-])--[a-z][a-z-]*`?"


class Remedy(NamedTuple):
    name: str  # follows "the"
    url: str = ""  # {rider} stands for the rider's own page
    options: tuple[str, ...] = ()  # those of the command that the page takes too


_ROW = ("date", "month", "class", "service", "zone", "supplier", "name", "value")
_QUESTION = ("effective", "ending", "revise")
_PAGES = {
    "append": Remedy("upload page", "/upload"),
    "map": Remedy("upload page", "/upload"),
    "record": Remedy("form for this entry", "{rider}/record", _ROW),
    "needs": Remedy("grid of missing inputs", "{rider}/inputs", (*_QUESTION, "as-of")),
    "balance": Remedy("rider's balance", "{rider}"),
    "explain": Remedy("rider's figures", "{rider}"),
    "outlook": Remedy("outlook", "{rider}/outlook"),
    "compare": Remedy("comparison page", "{rider}/compare"),
    "tariff": Remedy("list of riders", "/riders"),
    "particulars": Remedy("company's particulars", "{rider}/particulars"),
    **dict.fromkeys(
        ("factor", "file", "reconcile", "petition", "report", "submit", "audit", "conclude"),
        Remedy("rider's filings", "{rider}/filings"),
    ),
    **dict.fromkeys(("close", "reopen"), Remedy("closing page", "{rider}/closing")),
    **dict.fromkeys(("suppliers", "remittances"), Remedy("suppliers' statements", "{rider}/suppliers")),
    "calendar": Remedy("list of deadlines", "/deadlines"),
    "history": Remedy("list of entries", "/entries"),
    "diff": Remedy("page of changes", "/audit"),
    "export": Remedy("export", "/audit"),
    "verify": Remedy("verification", "/verify"),
    "replay": Remedy("replay", "/replay"),
    "controls": Remedy("control totals", "/controls"),
    "journal": Remedy("journal", "/journal"),
}
_OPTIONS = {
    "as-of": "As of",
    "day-first": "Dates are day first",
    "decimal": "Decimal mark",
    "effective": "Sheet for",
    "ending": "Period ending",
    "expect-rows": "Expected rows",
    "expect-total": "Expected total",
    "replace": "Correct the filed sheet",
    "revise": "Revise the factor",
    "sheet": "Worksheet",
}


def option_name(option: str) -> str:
    """The label of the field that stands for an option."""
    name = option.strip("`").removeprefix("--")
    return f"“{_OPTIONS.get(name) or name.replace('-', ' ').capitalize()}”"


def page_for(command: str, rider: str, riders: Collection[str]) -> Remedy:
    """`rider` is the one whose page the message is on, if any."""
    try:
        _, name, *words = shlex.split(command.strip("`").rstrip("."))
    except ValueError:
        _, name, *words = command.strip("`").split()
    if name not in _PAGES:
        return Remedy(f"{name} step, which whoever runs this service can take,")
    remedy = _PAGES[name]
    rider = next((word for word in words if word in riders), rider)
    if remedy.url.startswith("{rider}") and not rider:
        return remedy._replace(url="/riders")
    query = {"kind": words[0]} if name == "record" and words else {}
    for word, following in zip(words, [*words[1:], "--"], strict=False):
        # A word in capitals, such as DATE, is for the user to fill in.
        if word.removeprefix("--") in remedy.options and word.startswith("--") and not _is_placeholder(following):
            query[word.removeprefix("--").replace("-", "_")] = "true" if following.startswith("--") else following
    return remedy._replace(url=f"{remedy.url.format(rider=f'/riders/{rider}')}?{urlencode(query)}".rstrip("?"))


def _is_placeholder(word: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{4,}", word))
