"""serve and token."""

import re
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, count

import click

from commands.cli.common import Function, database, format_option, open_ledger
from commands.output import print_report, print_result, say, warn
from ledger import tokens
from ledger.errors import Refused
from projections.report import Cell, Report
from trueup import Ledger
from trueup.arguments import whoever

_THIS_MACHINE = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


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
@click.option("--create", is_flag=True, help="Start an empty ledger if there is none.")
@click.option("--open", "open_browser", is_flag=True, help="Open the browser, signed in as an analyst.")
@format_option
def serve(host: str, port: int, create: bool, open_browser: bool, stop_wait: int, format: str, **limits: int) -> None:
    """Serve the HTTP API and the pages. Every route with data needs a token.

    \b
    Example:
      trueup serve --create --open
      trueup serve --port 8000
    """
    from commands.service import create_app, server
    from commands.service.session import INVITATION_MINUTES

    listener = _listen(host, port)
    ledger = open_ledger(create=create)
    if create:
        _start_if_none(ledger)
    signed_up = any(found.status == "active" for found in ledger.tokens())
    url, name = _url(host, listener), ledger.store.database.name
    warn(ledger.store.database.warnings)
    app = create_app(ledger, limits.pop("max_body"), limits.pop("rate_limit"), **limits)
    with ExitStack() as stack:
        result, sentence, link = {"url": url}, f"Serving {name} at {url}", ""
        if open_browser or (create and not signed_up):
            secret = stack.enter_context(_own_token(ledger))
            link = result["sign_in"] = _url(_THIS_MACHINE.get(host, host), listener) + app.state.invitations.path_for(
                secret
            )
            sentence += f"\nSign in by this link, which works once and for {INVITATION_MINUTES} minutes: {link}"
        print_result(result, sentence, format)
        if open_browser:
            # A browser may not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        elif not signed_up and not link:
            command = "trueup" if database() == "trueup.db" else f"trueup --db {name}"
            hint = f"To sign in, start this with --open, or make a token and paste it at {url}/sign-in:"
            say(f"{hint}\n  {command} token create NAME --role analyst", err=True)
        server.run(app, listener, stop_wait)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        raise Refused("cannot-listen", f"Cannot listen on {host}, port {port}: {error}. Try another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(host: str, listener: socket.socket) -> str:
    _, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _start_if_none(ledger: Ledger) -> None:
    try:
        ledger.store.tip()
    except Refused as refusal:
        if refusal.code != "no-ledger":
            raise
        ledger.record()


@contextmanager
def _own_token(ledger: Ledger) -> Iterator[str]:
    """An analyst's token in the user's own name, for as long as the service runs."""
    user = re.sub(r"[^\w .@-]+", "-", whoever()).strip(" .@-")[:50] or "analyst"
    taken = {found.name for found in ledger.tokens() if found.status == "active"}
    name = next(own for own in chain([user], (f"{user} {n}" for n in count(2))) if own not in taken)
    # It also expires, in case the process is killed.
    secret = ledger.create_token(name, "analyst", days=1)
    try:
        yield secret
    finally:
        with suppress(Refused):
            ledger.revoke_token(name)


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
