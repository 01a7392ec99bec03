"""A mapping file: how another system's columns become a feed's."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from ledger.errors import suggest
from ledger.feed.options import BLANKS, COLUMNS, MAX_COLUMNS, MAX_MEMO, FeedOptions, SavedMapping
from ledger.toml import Table, Text, load, read_with_warnings


def _column(name: str) -> str:
    if name not in COLUMNS:
        raise ValueError(f"{name!r} is not a feed column. {suggest(name, COLUMNS)}")
    return name


Column = Annotated[str, AfterValidator(_column)]


Code = Text | Literal[""]
Headings = Text | Annotated[list[Text], Field(min_length=1)]
_JOINABLE = ("id", "ref", "account", "memo")


def headings_in(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else given


def _joins_text_only(columns: dict[str, Headings]) -> dict[str, Headings]:
    for column, given in columns.items():
        if len(headings_in(given)) > 1 and column not in _JOINABLE:
            raise ValueError(f"{column} takes one heading. Only {', '.join(_JOINABLE)} may join several.")
    return columns


Columns = Annotated[dict[Column, Headings], AfterValidator(_joins_text_only)]


def code_key(code: str) -> str:
    """A code as it is matched."""
    return "" if code.strip() in BLANKS else code.strip().lower()


class Sign(Table):
    column: Text
    negative: list[Code] = Field(min_length=1)
    positive: list[Code] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if both := {*map(code_key, self.negative)} & {*map(code_key, self.positive)}:
            raise ValueError(f"{both.pop()!r} is both negative and positive.")
        return self


class Skip(Table):
    column: Text
    values: list[Code]


class Entries(Table):
    """One of the entries that a wide row gives."""

    name: Text
    columns: Columns = Field(default_factory=dict)
    constants: dict[Column, Text] = Field(default_factory=dict)
    flip_sign: bool | None = None


class FeedMapping(Table):
    sheet: str = ""
    encoding: str = ""
    decimal: Literal["", "point", "comma"] = ""
    day_first: bool = False
    date_format: str = ""
    flip_sign: bool = False
    months_across: Literal["", "amount", "quantity"] = ""
    implied_decimals: int = Field(0, ge=0, le=6)
    headings: list[Code] = Field(default_factory=list, max_length=MAX_COLUMNS)
    widths: list[Annotated[int, Field(ge=1, le=MAX_MEMO)]] = Field(default_factory=list, max_length=MAX_COLUMNS)
    ignore: list[Text] = Field(default_factory=list)
    sign: Sign | None = None
    columns: Columns = Field(default_factory=dict)
    constants: dict[Column, Text] = Field(default_factory=dict)
    codes: dict[Column, dict[str, Code]] = Field(default_factory=dict)
    skip: list[Skip] = Field(default_factory=list)
    entries: list[Entries] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if both := self.columns.keys() & self.constants.keys():
            raise ValueError(f"{both.pop()} is both a column and a constant. Keep one.")
        if len({entry.name for entry in self.entries}) != len(self.entries):
            raise ValueError("Two entries have one name. Names end the ids, so each needs its own.")
        if self.entries and self.months_across:
            raise ValueError("Give either entries or months-across.")
        if self.headings and self.widths and len(self.headings) != len(self.widths):
            counts = f"There are {len(self.widths)} widths and {len(self.headings)} headings."
            raise ValueError(f'{counts} Give a heading for each field, and "" for one to pass over.')
        return self

    @property
    def named(self) -> list[str]:
        """The file's columns that it reads."""
        found = [skip.column for skip in self.skip]
        if self.sign:
            found.append(self.sign.column)
        for columns in (self.columns, *(entry.columns for entry in self.entries)):
            found += [heading for given in columns.values() for heading in headings_in(given)]
        return found

    def over(self, options: FeedOptions) -> FeedOptions:
        """`options`, with what they leave open taken from here."""
        shared = ("sheet", "encoding", "decimal", "day_first", "date_format")
        return options._replace(**{name: getattr(options, name) or getattr(self, name) for name in shared})


NO_MAPPING = FeedMapping.model_construct()


class ReadMapping(NamedTuple):
    mapping: FeedMapping
    text: str
    warnings: list[str]


def read_mapping(given: str | Path | SavedMapping) -> ReadMapping:
    if isinstance(given, SavedMapping):
        return ReadMapping(load(FeedMapping, given.text, f"The mapping {given.name}", "bad-mapping"), given.text, [])
    text, warnings = read_with_warnings(Path(given))
    return ReadMapping(load(FeedMapping, text, str(given), "bad-mapping"), text, warnings)
