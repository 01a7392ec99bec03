"""Query parameters: the command line's options, by the same names. An unknown one is refused, never ignored."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema, model_validator

from ledger.entry import Selection
from ledger.errors import Refused
from ledger.feed.options import FeedOptions
from ledger.feed.options import SavedMapping as MappingText
from ledger.months import Month
from trueup.arguments import to_date, to_moment, to_month


def _by(parse: Callable[[str], object]) -> PlainValidator:
    def validate(text: object) -> object:
        try:
            return parse(str(text))
        except Refused as refusal:
            raise ValueError(refusal.message) from None

    return PlainValidator(validate)


Day = Annotated[date, _by(to_date), WithJsonSchema({"type": "string", "format": "date"})]
Moment = Annotated[datetime, _by(to_moment), WithJsonSchema({"type": "string", "format": "date-time"})]
YearMonth = Annotated[Month, _by(to_month), WithJsonSchema({"type": "string", "pattern": r"^20\d\d-(0[1-9]|1[0-2])$"})]
Position = Annotated[int, Field(ge=0, le=2**62)]
Year = Annotated[int, Field(ge=1901, le=2196)]
Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Rider = Annotated[
    Text, Field(min_length=1, examples=["nicor-26", "nicor-38", "nicor-17", "ameren-eua", "northshore-uea"])
]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A form sends its empty fields too."""
        return {name: value for name, value in given.items() if value not in ("", None)}

    def given(self, *but: str) -> dict[str, Any]:
        return {name: value for name, value in self if name not in but}


class Known(Parameters):
    known_at: Moment | None = None
    position: Position | None = None


class Dated(Known):
    as_of: Day | None = None


class Query(Dated):
    klass: Text = Field("", alias="class")
    service: Text = ""


class Balance(Query):
    rider: Rider | None = None


class Factor(Query):
    rider: Rider
    effective: YearMonth
    revise: bool = False


class Reconcile(Query):
    rider: Rider
    ending: YearMonth


class Explain(Query):
    rider: Rider
    figure: Text = Field(examples=["balance"])
    ending: YearMonth | None = None
    effective: YearMonth | None = None
    revise: bool = False
    outlook: bool = False
    depth: Position | None = None
    monthly: bool = False


class Period(Dated):
    rider: Rider
    ending: YearMonth


class OnlyRider(Parameters):
    rider: Rider


class Particulars(Known, OnlyRider):
    pass


class OfRider(Dated, OnlyRider):
    pass


class OfAnyRider(Dated):
    rider: Rider | None = None


class Needs(Query):
    rider: Rider
    effective: YearMonth | None = None
    ending: YearMonth | None = None
    revise: bool = False


class Template(Needs):
    file: Literal["inputs.xlsx", "inputs.csv"] = "inputs.xlsx"


class Report(OfRider):
    year: int | None = Field(None, ge=1901, le=2197)
    ending: YearMonth | None = None


class Packaged(Parameters):
    company: Text = ""
    docket: Text = ""
    signatory: Text = ""
    file: Text = Field("", description="One file of the package, such as its PDF. By default all, in a zip file.")

    def question(self) -> dict[str, Any]:
        return self.given(*Packaged.model_fields)


class Petition(Packaged, Period):
    pass


class AuditReport(Packaged, Period):
    pass


class Sheet(Packaged, Factor):
    pass


class ReportPackage(Packaged, Report):
    pass


class Verify(Parameters):
    head: Text = ""


class Replay(Balance):
    monthly: bool = False


class Export(Known):
    file: Literal["entries.csv", "entries.parquet", "archive.zip"] = "entries.csv"


class Suppliers(OfRider):
    supplier: Text = ""


class Worksheet(Parameters):
    sheet: Text = ""


class WhatIf(Worksheet):
    rider: Rider
    effective: YearMonth | None = None
    ending: YearMonth | None = None
    mapping: Text = ""


class Named(Parameters):
    name: Text


class SavedMapping(Known, Named):
    pass


class Diff(Balance):
    from_day: Day | None = Field(None, alias="from")
    to: Day | None = None
    from_position: Position | None = None
    from_known_at: Moment | None = None
    since_filed: YearMonth | None = None
    ending: YearMonth | None = None
    effective: YearMonth | None = None
    limit: int = Field(100, ge=1, le=10_000)


class Page(Known):
    after: Position = 0
    limit: int = Field(100, ge=1, le=10_000)


class Selected(Known):
    rider: Text = ""
    kinds: list[Text] = Field([], alias="kind")
    classes: list[Text] = Field([], alias="class")
    services: list[Text] = Field([], alias="service")
    since: Day | None = Field(None, alias="from")
    until: Day | None = Field(None, alias="to")
    as_of: Day | None = None
    first_month: YearMonth | None = Field(None, alias="from_month")
    last_month: YearMonth | None = Field(None, alias="to_month")
    account: Text = ""
    supplier: Text = ""
    zone: Text = ""
    docket: Text = ""
    discount_factor: Text = ""
    id: Text = ""
    source: Text = ""
    file: Text = ""
    positions: list[Position] = Field([], alias="at")

    @property
    def selection(self) -> Selection:
        fields: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self
            if name in Selection._fields
        }
        return Selection(**fields)._replace(until=min(filter(None, (self.until, self.as_of)), default=None))


class History(Selected, Page):
    newest_first: bool = False

    @property
    def paging(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*Page.model_fields, "newest_first")}


class Calendar(Dated):
    rider: Rider | None = None
    year: int | None = Field(None, ge=1901, le=2198)


class Append(Parameters):
    source: Text = Field("", description="If left out: the one source that the token is bound to, or `default`.")
    name: Text = Field("request", description="What errors and the ledger call this feed.")
    dry_run: bool = False
    mapping: Text = Field("", description="The name of a saved mapping to read the feed through.")
    sheet: Text = ""
    day_first: bool = False
    decimal: Literal["point", "comma"] | None = None
    expect_rows: Position | None = None
    expect_total: str | None = Field(None, pattern=r"^-?[0-9]{1,18}(\.[0-9]{1,2})?$")

    def options(self, encoding: str, mapping: MappingText | None = None) -> FeedOptions:
        return FeedOptions(
            mapping=mapping,
            sheet=self.sheet,
            encoding=encoding,
            day_first=self.day_first,
            decimal=self.decimal or "",
            expect_rows=self.expect_rows,
            expect_total=None if self.expect_total is None else Decimal(self.expect_total),
        )


class Filing(Parameters):
    rider: Rider
    effective: YearMonth
    revise: bool = False
    replace: bool = False
    as_of: Day | None = None
    date: Day | None = None
    dry_run: bool = False


class Concluding(Parameters):
    rider: Rider
    ending: YearMonth
    test: int = Field(ge=1, le=1000)
    auditor: Text
    work: str = Field(max_length=8000, description="The work done and what it showed, in up to 4,000 characters.")
    result: Literal["passed", "explained", "exception"]
    evidence_digest: Text = Field("", description="From `/v1/audit`. Refused if the evidence has changed since.")
    as_of: Day | None = None


class Submitting(Parameters):
    date: Day | None = None
    docket: Text = ""


class Closing(Parameters):
    rider: Rider
    through: YearMonth


class Reopening(Parameters):
    rider: Rider
    since: YearMonth = Field(alias="from")
    reason: str = Field(max_length=4000)


class Errand(Dated):
    """A page that is one step of a job on another page."""

    back: str = Field("", max_length=600)
