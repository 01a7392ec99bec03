"""serve and token."""

import socket
from collections.abc import Callable

import click

from commands.cli.common import Function, database, format_option, open_ledger
from commands.output import print_report, print_result, say, warn
from ledger import tokens
from ledger.errors import Refused
from projections.report import Cell, Report


def _seconds(name: str, default: int, help: str) -> Callable[[Function], Function]:
    kind = click.IntRange(1, 86_400)
    return click.option(name, type=kind, default=default, show_default=True, metavar="SECONDS", help=help)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@click.option(
    "--max-body", type=click.IntRange(1), default=2**30, metavar="BYTES", help="The largest upload.  [default: 1 GiB]"
)
@click.option(
    "--rate-limit", type=click.IntRange(1), default=60_000, show_default=True, help="Requests a minute for a token."
)
@click.option("--write-queue", type=click.IntRange(1), default=32, show_default=True, help="Writes taken at one time.")
@_seconds("--write-wait", 20, "How long a write waits for its turn.")
@_seconds("--body-wait", 60, "How long an upload may pause.")
@_seconds("--stop-wait", 20, "How long open requests have after SIGTERM.")
@format_option
def serve(host: str, port: int, max_body: int, rate_limit: int, stop_wait: int, format: str, **limits: int) -> None:
    """Serve the HTTP API and the pages. Every route with data needs a token.

    \b
    Example:
      trueup token create analysts --role analyst
      trueup serve --port 8000
    """
    from commands.service import create_app, server

    ledger = open_ledger()
    signed_up = any(found.status == "active" for found in tokens.listed(ledger.store))
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        raise Refused("cannot-listen", f"Cannot listen on {host}, port {port}: {error}. Try another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    url, name = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}", ledger.store.database.name
    warn(ledger.store.database.warnings)
    print_result({"url": url}, f"Serving {name} at {url}", format)
    if not signed_up:
        command = "trueup" if database() == "trueup.db" else f"trueup --db {name}"
        say(
            f"To sign in, make a token and paste it at {url}/sign-in:\n  {command} token create NAME --role analyst",
            err=True,
        )
    server.run(create_app(ledger, max_body, rate_limit, **limits), listener, stop_wait)


@click.group()
def token() -> None:
    """Tokens for the service.

    \b
    Example:
      trueup token create billing --role feed
    """


@token.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(list(tokens.ROLES)),
    required=True,
    help="feed appends billing, auditor reads and concludes audit tests, analyst does all.",
)
@click.option("--days", type=click.IntRange(1, 36_500), help="Expire after this many days.  [default: never]")
@click.option("--source", "sources", multiple=True, help="A source that it may write as.  [default: any]")
@format_option
def create(name: str, role: str, days: int | None, sources: tuple[str, ...], format: str) -> None:
    """Make a token and print it, once. Entries that it sends are recorded under NAME.

    \b
    Example:
      trueup token create staff --role auditor --days 90
      trueup token create billing --role feed --source billing
    """
    secret = open_ledger().create_token(name, role, days=days, sources=sources)
    print_result({"token": secret, "name": name, "role": role}, secret, format)


@token.command()
@click.argument("name")
@click.option("--source", "sources", multiple=True, required=True, help="A source that it may write as.")
@format_option
def bind(name: str, sources: tuple[str, ...], format: str) -> None:
    """Hold a token to some sources, in place of any that it had. Its feeds can name no entry outside them.

    \b
    Example:
      trueup token bind billing --source billing --source collections
    """
    open_ledger().bind_token(name, sources)
    listed = ", ".join(sources)
    print_result({"name": name, "sources": listed}, f"The token of {name} may write only as: {listed}.", format)


@token.command("list")
@format_option
def list_command(format: str) -> None:
    """Every token's name, role, status and sources.

    \b
    Example:
      trueup token list
    """
    columns = ("name", "role", "created_at", "expires_at", "revoked_at", "status", "sources")
    rows: list[list[Cell]] = [
        [own.name, own.role, own.created_at, own.expires_at, own.revoked_at, own.status, ", ".join(own.sources)]
        for own in open_ledger().tokens()
    ]
    print_report(Report("Tokens", "tokens", columns, rows), format)


@token.command()
@click.argument("name")
@format_option
def revoke(name: str, format: str) -> None:
    """Stop a token from working, at once and in every service.

    \b
    Example:
      trueup token revoke staff
    """
    open_ledger().revoke_token(name)
    print_result({"name": name, "status": "revoked"}, f"Revoked the token of {name}.", format)
