"""An answer's figures as tables, and the page that shows how one is worked out."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated

from fastapi import HTTPException, Query, Response
from pydantic import Field

from commands.service import parameters as p
from commands.service.pages.tables import Link, Shown, Table
from commands.service.pages.view import Page, ThePage, page_router
from commands.service.pages.words import capital
from projections.answers import AccountFigures, Answer
from projections.engine.derivation import formula, grouped, history_filters, in_symbols, inputs, label_of
from projections.engine.figure import Figure

router = page_router()


class _Figure(p.Explain):
    zone: p.Text = ""
    path: Annotated[str, Field(pattern=r"^[0-9]{1,4}(\.[0-9]{1,4})*$")] | None = None
    on: p.Day | None = None  # an as-of day for this figure alone, which other pages do not keep


def total_balance(accounts: Sequence[AccountFigures]) -> Decimal | None:
    """None if there is no account, or one lacks an input."""
    if not accounts or any("balance" not in own.figures for own in accounts):
        return None
    return sum((own.figures["balance"].decimal for own in accounts), Decimal(0))


def figure_link(page: Page, found: AccountFigures, name: str, asked: Mapping[str, object]) -> Link | None:
    """`asked` is the question that the figure answers."""
    if name not in found.figures:
        return None
    account = {"class": found.account.klass, "service": found.account.service, "zone": found.account.zone}
    return Link(
        found.figures[name].decimal, page.link("/figure", account | dict(asked), rider=found.rider, figure=name)
    )


def answer_tables(page: Page, answer: Answer, title: str, asked: Mapping[str, object] | None) -> list[Table]:
    """A table for each service, with a column for each class. With no `asked`, the figures are not links."""
    words, tables = page.words, []
    for rider, service in dict.fromkeys((own.rider, own.account.service) for own in answer.accounts):
        accounts = [own for own in answer.accounts if (own.rider, own.account.service) == (rider, service)]
        factor = words.tariffs[rider].rules.services.get(service)
        examples: dict[str, Figure] = {}
        for own in accounts:
            examples |= {name: figure for name, figure in own.figures.items() if name not in examples}
        rows: list[list[Shown]] = []
        for name, example in examples.items():
            cells: list[Shown]
            if asked is None:
                cells = [own.figures[name].decimal if name in own.figures else None for own in accounts]
            else:
                cells = [figure_link(page, own, name, asked) for own in accounts]
            rows.append([words.symbol(name), *cells, capital(words.plain(label_of(example).meaning))])
        keys = [
            n for n, (name, example) in enumerate(examples.items()) if example.payers or name in (factor, "revised")
        ]
        heads = [words.scope(rider, own.account.klass, zone=own.account.zone) or "All classes" for own in accounts]
        parts = [title, "" if page.tariff else words.rider(rider), words.service(rider, service)]
        table = Table(", ".join(filter(None, parts)), ("Figure", *heads, "Meaning"), rows, key_rows=keys)
        tables.append(page.table(table))
    return tables


@router.get("/figure")
def figure(page: ThePage, query: Annotated[_Figure, Query()]) -> Response:
    page.rider(query.rider)
    question = query.given("zone", "path", "depth", "on") | {"as_of": query.on or query.as_of}
    explanation = page.ledger.explain(**question, depth=0)
    path = query.path.split(".") if query.path else []
    try:
        trail = [steps[0].figure for account, steps in explanation.trees if account.account.zone == query.zone][:1]
        for step in path:
            trail.append(inputs(trail[-1])[int(step)])
        shown = trail[-1]
    except IndexError:
        cause = "On this day the figure is worked out another way. Start again from the rider."
        raise HTTPException(404, cause) from None

    def url(steps: Sequence[object]) -> str:
        return page.link("/figure", page.request.query_params, path=".".join(map(str, steps)))

    words, answer = page.words, explanation.answer
    rows: list[list[Shown]] = []
    for number, part in enumerate(inputs(shown)):
        label = label_of(part)
        value = Link("Missing" if part.missing else part.decimal, url([*path, number]))
        said = (capital(words.plain(str(text or ""))) for text in (label.when, label.of, label.meaning))
        rows.append([words.symbol(label.symbol), value, *said])
    entries = ""
    if shown.source:
        filters = {name.replace("-", "_"): own for name, own in history_filters(shown.source).items()}
        entries = page.link("/entries", filters)
    page.stamp(answer.position, answer.head, answer.as_of)
    return page.show(
        "figure.html",
        answer=answer,
        figure=shown,
        trail=[Link(words.symbol(label_of(above).symbol), url(path[:n])) for n, above in enumerate(trail[:-1])],
        symbols=in_symbols(shown),
        values=formula(shown, grouped),
        parts=page.table(Table("Made of", ("Figure", "Value", "Months", "Of", "Meaning"), rows).narrowed()),
        readings=[explanation.readings[key] for key in shown.readings],
        entries=entries,
    )
