"""The sample of bills that GET /v1/audit draws when it is given `sample`."""

from typing import Any, Literal, Self

from fastapi import Response
from pydantic import Field, model_validator

from commands.service import parameters as p
from trueup import Ledger

OPTIONS = ("sample", "seed", "month", "klass", "service", "show_accounts", "format")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Audit(p.Query):
    rider: p.Rider
    ending: p.YearMonth | None = Field(None, description="Required, but for a sample of one month.")
    sample: int | None = Field(None, description="How many bills to draw, in place of the tests.")
    seed: p.Position = 0
    month: p.YearMonth | None = None
    show_accounts: bool = False
    format: Literal["json", "xlsx"] = "json"

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if self.sample is None and (given := sorted(self.model_fields_set.intersection(OPTIONS))):
            raise ValueError(f"{given[0].replace('klass', 'class')} is for a sample, so give sample too.")
        if self.sample is None and self.ending is None:
            raise ValueError("Give ending, the period's last month.")
        return self


def sample(ledger: Ledger, query: Audit) -> dict[str, Any] | Response:
    found = ledger.sample(size=query.sample or 0, **query.given("sample", "format"))
    if query.format == "json":
        return found.to_json()
    from trueup.documents.sample import sample_xlsx

    headers = {"Content-Disposition": f'attachment; filename="{found.rider}-sample-{found.seed}.xlsx"'}
    return Response(sample_xlsx(found), 200, headers, _XLSX)
