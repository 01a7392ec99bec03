"""One figure's derivation, for each account that has it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ledger.errors import Refused, suggest
from ledger.tariffs import Tariff
from projections.answers import AccountFigures, Answer
from projections.engine.derivation import Step, steps
from projections.readings import readings_of


class _Explained(NamedTuple):
    answer: Answer  # with only the figure explained
    trees: list[tuple[AccountFigures, list[Step]]]


class Explanation(_Explained):
    readings: dict[str, str]  # those that it relies on

    def to_json(self) -> dict[str, Any]:
        accounts = [a.to_json() | {"steps": [step.to_json() for step in tree]} for a, tree in self.trees]
        return self.answer.to_json() | {"accounts": accounts, "readings": self.readings}


def explanation(
    answer: Answer, tariffs: Mapping[str, Tariff], figure: str, depth: int | None, monthly: bool
) -> Explanation:
    names = {name.lower(): name for account in answer.accounts for name in account.figures}
    name = names.get(figure.lower())
    if name is None:
        hint = f"{suggest(figure, names.values())} " if names else ""
        cause = (
            f"There is no figure {figure!r} in this answer. {hint}A sheet's needs --effective; a period's, --ending."
        )
        raise Refused("unknown-figure", "\n".join([cause, *answer.warnings]))
    accounts = [a._replace(figures={name: a.figures[name]}) for a in answer.accounts if name in a.figures]
    trees = [(account, list(steps(account.figures[name], depth, monthly))) for account in accounts]
    found = Explanation(answer._replace(accounts=accounts), trees)
    texts = {key: text for account in accounts for key, text in readings_of(tariffs[account.rider]).items()}
    found.readings = {key: texts[key] for key in found.answer.readings}
    return found
