"""Options that many commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ledger.errors import Refused
from trueup.arguments import to_date, to_moment, to_month
from trueup.ledger import Ledger

Function = TypeVar("Function", bound=Callable[..., Any])


class _Parsed(click.ParamType[Any, Any]):
    def __init__(self, name: str, parse: Callable[[Any], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except Refused as refusal:
            self.fail(refusal.message, param, ctx)


DATE = _Parsed("date", to_date)
MONTH = _Parsed("yyyy-mm", to_month)
MOMENT = _Parsed("timestamp", to_moment)


def options(*decorators: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """Several options as one decorator."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _complete_rider(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    from ledger.tariffs.mechanisms import MECHANISMS

    return [name for name in MECHANISMS if name.startswith(start)]


def rider_argument(required: bool = True) -> Callable[[Function], Function]:
    return click.argument("rider", required=required, shell_complete=_complete_rider)


def as_of_option(default: str) -> Callable[[Function], Function]:
    return click.option("--as-of", type=DATE, help=f"Keep the entries dated up to this day.  [default: {default}]")


format_option = click.option(
    "--format", type=click.Choice(["table", "json", "csv"]), default="table", show_default=True, help="How to print."
)
force_option = click.option("--force", is_flag=True, help="Overwrite what is there.")
by_option = click.option("--by", metavar="NAME", help="Who records this.  [default: TRUEUP_USER, or the login name]")
effective_option = click.option("--effective", type=MONTH, required=True, help="The sheet's first billing month.")
ending_option = click.option("--ending", type=MONTH, required=True, help="The period's last month.")
revise_option = click.option("--revise", is_flag=True, help="Spread what is left to collect over the months left.")
known_options = options(
    click.option("--known-at", type=MOMENT, help="Keep the entries recorded by then; Illinois time by default."),
    click.option("--position", type=click.IntRange(0), metavar="N", help="Keep the first N entries recorded."),
)
account_options = options(
    click.option("--class", "klass", default="", metavar="CLASS", help="Only this class or rate code."),
    click.option("--service", default="", metavar="SERVICE", help="Only this service or factor."),
)
reading_options = options(
    click.option("--sheet", default="", metavar="NAME", help="The worksheet, where several hold rows."),
    click.option("--encoding", default="", metavar="NAME", help="A text file's encoding, where it is not clear."),
)
what_if_option = click.option(
    "--what-if", multiple=True, metavar="FILE", help="Answer as if this feed were appended, and record nothing."
)


def database() -> str:
    """The ledger's path or URL."""
    return click.get_current_context().find_root().params.get("db") or "trueup.db"


def open_ledger(create: bool = False) -> Ledger:
    """The ledger that --db names, closed when the command ends."""
    return click.get_current_context().with_resource(Ledger(database(), create=create))
