"""A mapping file: how another system's columns become a feed's."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from ledger.errors import suggest
from ledger.feed.options import COLUMNS, FeedOptions, SavedMapping
from ledger.toml import Table, Text, load, read_with_warnings


def _column(name: str) -> str:
    if name not in COLUMNS:
        raise ValueError(f"{name!r} is not a feed column. {suggest(name, COLUMNS)}")
    return name


Column = Annotated[str, AfterValidator(_column)]


class Skip(Table):
    column: Text
    values: list[Text | Literal[""]]


class Entries(Table):
    """One of the entries that a wide row gives."""

    name: Text
    columns: dict[Column, Text] = Field(default_factory=dict)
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
    columns: dict[Column, Text] = Field(default_factory=dict)
    constants: dict[Column, Text] = Field(default_factory=dict)
    codes: dict[Column, dict[str, Text | Literal[""]]] = Field(default_factory=dict)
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
        return self

    @property
    def headings(self) -> list[str]:
        """The file's columns that it names."""
        named = [*self.columns.values(), *(skip.column for skip in self.skip)]
        return named + [heading for entry in self.entries for heading in entry.columns.values()]

    def over(self, options: FeedOptions) -> FeedOptions:
        """`options`, with what they leave open taken from here."""
        shared = ("sheet", "encoding", "decimal", "day_first", "date_format")
        return options._replace(**{name: getattr(options, name) or getattr(self, name) for name in shared})


class ReadMapping(NamedTuple):
    mapping: FeedMapping
    text: str
    warnings: list[str]


def read_mapping(given: str | Path | SavedMapping) -> ReadMapping:
    if isinstance(given, SavedMapping):
        return ReadMapping(load(FeedMapping, given.text, f"The mapping {given.name}", "bad-mapping"), given.text, [])
    text, warnings = read_with_warnings(Path(given))
    return ReadMapping(load(FeedMapping, text, str(given), "bad-mapping"), text, warnings)
