"""A mapping as a form: what each of a file's columns is read as, and what its codes mean."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import tomli_w

from commands.service.pages.view import Fields
from commands.service.pages.words import Words, kind_name
from ledger.errors import Problem, Refused
from ledger.feed.across import heading_month
from ledger.feed.mapping import code_key, headings_in
from ledger.feed.options import COLUMNS, FeedOptions
from ledger.feed.suggest import SampleColumn
from ledger.feed.tables import column_name
from ledger.kinds import KINDS, RESERVED
from ledger.tariffs import Tariff

Choices = dict[str, dict[str, str]]  # by group, each value with its words
CODED = ("kind", "rider", "class", "service")
SKIP = "(skip)"
_JOINED = ("id", "ref", "account", "memo")
_MOST_CODES = 60
_SETTINGS = ("sheet", "encoding", "decimal", "day-first", "date-format", "flip-sign", "months-across")
_ROLES = {
    "date": "Date",
    "month": "Billing month",
    "amount": "Amount",
    "negated": "Amount, with its sign reversed",
    "sign": "Sign of the amount",
    "quantity": "Quantity",
    "class": "Class or rate",
    "service": "Service",
    "kind": "Kind of entry",
    "rider": "Rider",
    "id": "Id, or a part of it",
    "account": "Customer account",
    "supplier": "Supplier",
    "due": "Bill's due date",
    "priced_month": "Month whose factor it carries",
    "zone": "Rate Zone",
    "ref": "Id of the entry it acts on",
    "docket": "Docket",
    "period_end": "End of the period reconciled",
    "months": "Number of months",
    "name": "Name",
    "value": "Value",
    "memo": "Memo",
}


class Draft(NamedTuple):
    """A role is one of _ROLES, "ignore" or, for one factor, "amount:RIDER:SERVICE" or "quantity:RIDER:SERVICE"."""

    roles: dict[str, str]  # by heading
    constants: dict[str, str]
    codes: dict[str, dict[str, str]]  # by feed column or "sign", what each code means, or SKIP
    settings: dict[str, str | bool]

    @classmethod
    def posted(cls, form: Fields) -> "Draft":
        draft = cls({}, {}, defaultdict(dict), {})
        for field in form.form:
            part, _, key = field.partition(":")
            if part == "role" and form[field]:
                draft.roles[key] = form[field]
            elif part == "role" and column_name(key) in COLUMNS:
                # It would be read by its name alone.
                draft.roles[key] = "ignore"
            elif part == "constant" and form[field]:
                draft.constants[key] = form[field]
            elif part == "code" and form[field]:
                column, _, code = key.partition(":")
                draft.codes[column][code] = form[field]
            elif part == "setting" and key in _SETTINGS and form[field]:
                draft.settings[key] = True if key in ("day-first", "flip-sign") else form[field]
        return draft

    @classmethod
    def read(cls, text: str, columns: list[SampleColumn], tariffs: Mapping[str, Tariff]) -> "Draft":
        """As much of a mapping as the form can hold."""
        data = tomllib.loads(text)
        own = {column_name(column.heading): column.heading for column in columns}
        roles = {
            heading: name for name, heading in own.items() if name in COLUMNS and name not in data.get("columns", {})
        }
        codes: dict[str, dict[str, str]] = defaultdict(dict, data.get("codes", {}))

        def place(given: str | list[str], role: str) -> None:
            for heading in headings_in(given):
                roles[own.get(column_name(heading), heading)] = role

        for role, given in data.get("columns", {}).items():
            place(given, role)
        place(data.get("ignore", []), "ignore")
        for entry in data.get("entries", []):
            factor = _factor_of(entry.get("constants", {}), tariffs)
            for role, given in entry.get("columns", {}).items():
                place(given, "negated" if entry.get("flip-sign") and not factor else role + factor)
        if sign := data.get("sign"):
            place(sign["column"], "sign")
            codes["sign"] = {code: side for side in ("negative", "positive") for code in sign[side]}
        for skip in data.get("skip", []):
            role = roles.get(own.get(column_name(skip["column"]), ""), "")
            codes[role] |= dict.fromkeys(skip["values"], SKIP)
        settings = {key: data[key] for key in _SETTINGS if data.get(key)}
        return cls(roles, data.get("constants", {}), codes, settings)

    def holds_all_of(self, text: str) -> bool:
        """Whether saving the form would lose nothing of this mapping."""
        try:
            return bool(self._data() == tomllib.loads(text))
        except Refused:
            return False

    def text(self) -> str:
        return tomli_w.dumps(self._data())

    def _data(self) -> dict[str, Any]:
        headings: dict[str, list[str]] = defaultdict(list)
        for heading, role in self.roles.items():
            headings[role].append(heading)
        ignored, sign, entries = headings.pop("ignore", []), headings.pop("sign", []), _entries(headings)
        for role, several in [*headings.items(), ("sign", sign)]:
            if len(several) > 1 and role not in _JOINED:
                cause = f"{' and '.join(map(repr, several))} are each read as “{_ROLES.get(role, role)}”."
                raise Refused("bad-mapping", f"{cause} Keep one.")
        columns = {role: own if len(own) > 1 else own[0] for role, own in headings.items()}
        coded = {column: own for column, own in self.codes.items() if column in columns}
        meant = {column: {code: own[code] for code in own if own[code] != SKIP} for column, own in coded.items()}
        skipped = {column: [code for code in own if own[code] == SKIP] for column, own in coded.items()}
        data: dict[str, Any] = {
            **self.settings,
            "ignore": ignored,
            "columns": columns,
            "constants": {name: value for name, value in self.constants.items() if name not in columns},
            "codes": {column: own for column, own in meant.items() if own},
            "skip": [{"column": columns[column], "values": own} for column, own in skipped.items() if own],
            "entries": entries,
        }
        if sign:
            sides = self.codes.get("sign", {})
            data["sign"] = {side: [code for code in sides if sides[code] == side] for side in ("negative", "positive")}
            data["sign"]["column"] = sign[0]
        return {key: value for key, value in data.items() if value}


def _factor_of(constants: Mapping[str, str], tariffs: Mapping[str, Tariff]) -> str:
    """The ":RIDER:SERVICE" of an entry that names both."""
    rider, service = constants.get("rider", ""), constants.get("service", "")
    if rider not in tariffs or not service:
        return ""
    by_factor = {factor: own for own, factor in tariffs[rider].rules.services.items()}
    return f":{rider}:{by_factor.get(service, service)}"


def _entries(headings: dict[str, list[str]]) -> list[dict[str, Any]]:
    """An entry for each column of dollars, where a row has several. Their roles are taken out of `headings`."""
    roles = [role for role in headings if role == "negated" or role.startswith("amount:")]
    if "amount" in headings and roles:
        roles.append("amount")
    entries = []
    for role in roles:
        _, *factor = role.split(":")
        units = headings.pop(role.replace("amount", "quantity"), []) if factor else []
        for heading in headings.pop(role):
            entry: dict[str, Any] = {"name": column_name(heading), "columns": {"amount": heading}}
            if units:
                entry["columns"]["quantity"] = units.pop(0)
            if factor:
                entry["constants"] = dict(zip(("rider", "service"), factor, strict=False))
            if role == "negated":
                entry["flip-sign"] = True
            entries.append(entry)
        if units:
            headings[role.replace("amount", "quantity")] = units
    for role, own in headings.items():
        if role.startswith("quantity:"):
            raise Refused("bad-mapping", f"{own[0]!r} is read as a factor's units, but no column as their dollars.")
    return entries


class Editor:
    """What the form shows of a draft."""

    def __init__(self, words: Words, draft: Draft, columns: list[SampleColumn], problems: Iterable[Problem]) -> None:
        self.draft, self._words = draft, words
        self.months = [own.heading for own in columns if heading_month(own.heading, FeedOptions())]
        self.columns = [own for own in columns if own.heading not in self.months]
        self._refused = _refused_codes(problems)
        installed = {rider: tariff for rider, tariff in words.tariffs.items() if tariff.is_installed}
        named = {draft.constants.get("rider"), *(part for role in draft.roles.values() for part in role.split(":"))}
        self._all = installed
        self._chosen = {rider: tariff for rider, tariff in installed.items() if rider in named} or installed

    @property
    def roles(self) -> Choices:
        choices = {"": {"ignore": "Not used, and no warning", **_ROLES}}
        for rider, tariff in self._all.items():
            group = choices[f"One factor of {self._words.rider(rider)}"] = {}
            for service, factor in tariff.rules.services.items():
                if factor:
                    group[f"amount:{rider}:{service}"] = f"{factor} dollars, {self._words.rider(rider)}"
                    group[f"quantity:{rider}:{service}"] = f"{factor} units, {self._words.rider(rider)}"
        return {group: own for group, own in choices.items() if own}

    def meanings(self, column: str) -> Choices:
        words = self._words
        if column == "sign":
            return {"": {"positive": "Positive", "negative": "Negative"}}
        if column == "kind":
            return {"": {kind: kind_name(kind) for kind in KINDS if kind not in RESERVED}}
        if column == "rider":
            return {"": {rider: words.rider(rider) for rider in self._all}}
        if column == "class":
            return words.classes(self._chosen)
        return {
            words.rider(rider): {own: words.service(rider, own) for own in tariff.rules.services}
            for rider, tariff in self._chosen.items()
        }

    @property
    def constants(self) -> list[str]:
        """The feed columns that no column of the file gives."""
        given = {*self.draft.roles.values()}
        if "amount" not in given and any(role.startswith("amount:") for role in given):
            given |= {"rider", "service"}
        return [column for column in CODED if column not in given]

    @property
    def coded(self) -> list[tuple[str, str, dict[str, str]]]:
        """Each column of codes: its heading, its role, and what each code is taken to mean."""
        found = []
        for column in self.columns:
            role = self.draft.roles.get(column.heading, "")
            if role in (*CODED, "sign"):
                chosen = self.draft.codes.get(role, {})
                meant = {code_key(code): meaning for code, meaning in chosen.items()}
                seen = [*self._refused[role], *chosen, *column.values]
                codes = list({code_key(code): code for code in seen}.values())[: max(_MOST_CODES, len(chosen) + 20)]
                found.append((column.heading, role, {code: meant.get(code_key(code), "") for code in sorted(codes)}))
        return found


def _refused_codes(problems: Iterable[Problem]) -> dict[str, list[str]]:
    """Codes from further down the file than its sample."""
    codes = defaultdict(list)
    for problem in problems:
        quoted = re.match(r"""('[^'\\]*'|"[^"\\]*") is not """, problem.cause)
        if quoted and problem.code.removeprefix("unknown-") in CODED:
            codes[problem.code.removeprefix("unknown-")].append(quoted[1][1:-1])
    return codes
