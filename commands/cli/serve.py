"""serve and token."""

import signal
import socket

import click

from commands.cli.common import database, format_option, open_ledger
from commands.output import print_report, print_result, say
from ledger import tokens
from ledger.errors import Refused
from projections.report import Report


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@click.option(
    "--max-body", type=click.IntRange(1), default=2**30, metavar="BYTES", help="The largest upload.  [default: 1 GiB]"
)
@click.option(
    "--rate-limit", type=click.IntRange(1), default=60_000, show_default=True, help="Requests a minute for a token."
)
@format_option
def serve(host: str, port: int, max_body: int, rate_limit: int, format: str) -> None:
    """Serve the HTTP API and the pages. Every route with data needs a token.

    \b
    Example:
      trueup token create analysts --role analyst
      trueup serve --port 8000
    """
    import uvicorn

    from commands.service import create_app

    ledger = open_ledger()
    signed_up = any(found.status == "active" for found in tokens.listed(ledger.store))
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        raise Refused("cannot-listen", f"Cannot listen on {host}, port {port}: {error}. Try another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    url, name = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}", ledger.store.database.name
    print_result({"url": url}, f"Serving {name} at {url}", format)
    if not signed_up:
        command = "trueup" if database() == "trueup.db" else f"trueup --db {name}"
        say(
            f"To sign in, make a token and paste it at {url}/sign-in:\n  {command} token create NAME --role analyst",
            err=True,
        )
    # Uvicorn ends open requests on a signal and then raises it again, which would make a clean stop look like a kill.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: None)
    config = uvicorn.Config(
        create_app(ledger, max_body, rate_limit), access_log=False, log_level="error", server_header=False
    )
    uvicorn.Server(config).run([listener])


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
    help="feed appends billing, auditor reads, analyst does all.",
)
@click.option("--days", type=click.IntRange(1, 36_500), help="Expire after this many days.  [default: never]")
@format_option
def create(name: str, role: str, days: int | None, format: str) -> None:
    """Make a token and print it, once. Entries that it sends are recorded under NAME.

    \b
    Example:
      trueup token create staff --role auditor --days 90
    """
    secret = tokens.create(open_ledger().store, name, role, days)
    print_result({"token": secret, "name": name, "role": role}, secret, format)


@token.command("list")
@format_option
def list_command(format: str) -> None:
    """Every token's name, role and status.

    \b
    Example:
      trueup token list
    """
    rows = [[*found, found.status] for found in tokens.listed(open_ledger().store)]
    print_report(Report("Tokens", "tokens", (*tokens.Token._fields, "status"), rows), format)


@token.command()
@click.argument("name")
@format_option
def revoke(name: str, format: str) -> None:
    """Stop a token from working, at once and in every service.

    \b
    Example:
      trueup token revoke staff
    """
    tokens.revoke(open_ledger().store, name)
    print_result({"name": name, "status": "revoked"}, f"Revoked the token of {name}.", format)
