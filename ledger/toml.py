"""Reading a user's TOML file, a tariff or a mapping, into a checked model."""

import codecs
import tomllib
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ledger.errors import Problem, Refused

_LARGEST = 2**20


def _as_text(value: object) -> object:
    if isinstance(value, Decimal) and abs(value.adjusted()) < 40:
        return f"{value:f}"
    return str(value) if isinstance(value, int | date) else value


Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1, max_length=500)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True, alias_generator=lambda name: name.replace("_", "-"))


Model = TypeVar("Model", bound=Table)


def read_text(path: Path) -> str:
    text, _ = read_with_warnings(path)
    return text


def read_with_warnings(path: Path) -> tuple[str, list[str]]:
    """The file's text, as any usual editor saves it, and a warning if its encoding is a guess."""
    warnings = []
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise Refused("unreadable-file", f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > _LARGEST:
        raise Refused("too-large", f"{path} is over 1 MiB, so it is not the file meant.")
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeError:
        text = data.decode("windows-1252", "replace")
        warnings.append(f"{path} is not UTF-8, so it is read as Windows-1252. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), warnings


def load(model: type[Model], text: str, file: str, code: str) -> Model:
    try:
        return model.model_validate(tomllib.loads(text, parse_float=Decimal))
    except ValidationError as error:
        problems = []
        for found in error.errors():
            place = ".".join(
                str(part + 1 if isinstance(part, int) else part) for part in found["loc"] if part != "[key]"
            )
            cause = "There is no such setting." if found["type"] == "extra_forbidden" else found["msg"]
            cause = cause.removeprefix("Value error, ")
            problems.append(Problem(code, f"{place}: {cause}" if place else cause, file=file))
        raise Refused(code, f"{file} cannot be used.", problems) from None
    except (ValueError, RecursionError) as error:
        raise Refused(code, f"{file} is not valid TOML: {error}") from None
