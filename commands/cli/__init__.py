"""The `trueup` command. A subcommand's module is imported only when it runs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

# For each heading, each command's module and summary. Its function has the command's name, or that with "_command".
COMMANDS = {
    "Start": {
        "demo": ("demo", "Build an invented ledger to try things on."),
        "examples": ("examples", "Write the files that the manual uses."),
        "compare": ("compare", "Your own figures beside ours, and why they differ."),
        "tariff": ("tariff", "List, show and add riders."),
    },
    "Record": {
        "append": ("append", "Add the rows of feed files."),
        "record": ("append", "Add one row, without a file."),
        "map": ("mapping", "Draft and save mappings of another system's columns."),
    },
    "Ask": {
        "balance": ("queries", "Who owes whom, on any day."),
        "factor": ("queries", "A month's information sheet."),
        "reconcile": ("queries", "A period's true-up."),
        "outlook": ("outlook", "Where the period will end, and whether to revise."),
        "explain": ("explain", "How a figure is worked out, down to the entries."),
        "suppliers": ("suppliers", "What Rider 17's suppliers sold, and are owed."),
        "remittances": ("suppliers", "When suppliers' payments were due, and made."),
    },
    "File": {
        "calendar": ("audit", "A year's deadlines: filed, due or late."),
        "needs": ("sheets", "The inputs that a sheet still lacks."),
        "file": ("sheets", "Record a sheet as filed."),
        "particulars": ("particulars", "The company's address, counsel, officer and sheet numbers."),
        "petition": ("petition", "Write a petition and its workpapers, or check one."),
        "report": ("petition", "A tariff's other yearly report."),
        "submit": ("submitting", "Record a package as submitted, with its digests."),
        "close": ("closing", "Refuse new entries dated up to a month."),
        "reopen": ("closing", "Open closed months again, with a reason."),
    },
    "Audit": {
        "history": ("history", "List entries, with their origin."),
        "replay": ("history", "Work the balance out from the events alone."),
        "diff": ("history", "What moved between two days or positions, and why."),
        "controls": ("audit", "Compare control totals with the ledger."),
        "audit": ("audit", "Run a tariff's internal audit tests."),
        "conclude": ("audit", "Record an auditor's conclusion on one test."),
        "journal": ("audit", "Monthly double entries."),
        "export": ("copies", "All entries as Parquet or CSV, or a full archive."),
        "verify": ("upkeep", "Check the hash chain and all that follows from it."),
    },
    "Operate": {
        "serve": ("serve", "Serve the HTTP API and the pages."),
        "token": ("serve", "Create, list, bind and revoke the service's tokens."),
        "rebuild": ("upkeep", "Work the totals and indexes out again from the events."),
        "backup": ("copies", "Copy the ledger, while it is in use."),
        "restore": ("copies", "Make a ledger from an archive or a backup."),
        "upgrade": ("upkeep", "Migrate a ledger to this release's format."),
    },
}
_TABLE = {name: module for commands in COMMANDS.values() for name, (module, _) in commands.items()}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_TABLE)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _TABLE:
            return None
        module = import_module(f"{__name__}.{_TABLE[cmd_name]}")
        command: click.Command = getattr(module, f"{cmd_name}_command", None) or getattr(module, cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _TABLE and not args[0].startswith("-") and not ctx.resilient_parsing:
            from ledger.errors import suggest

            ctx.fail(f"No such command {args[0]!r}. {suggest(args[0], _TABLE)}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, commands in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(f"{name:11}", summary) for name, (_, summary) in commands.items()])

    def invoke(self, ctx: click.Context) -> Any:
        from ledger.errors import Refused

        try:
            return super().invoke(ctx)
        except Refused as refusal:
            message = refusal.describe()
        except KeyboardInterrupt:
            message = "Interrupted. A write is recorded whole or not at all, so it is safe to run this again."
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            message = f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}."
        from commands.output import say

        say(f"Error: {message}", err=True)
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option("--db", envvar="TRUEUP_DB", metavar="PATH_OR_URL", help="The ledger.  [default: TRUEUP_DB, or trueup.db]")
@click.version_option(package_name="trueup-ledger", prog_name="trueup")
def cli(db: str | None) -> None:
    """An event-sourced ledger for utility tariff riders.

    \b
    Example:
      trueup demo
      trueup reconcile nicor-26 --ending 2025-05
    """


def main() -> None:
    # A query makes many small objects and frees few, so looking for cycles, often or at exit, is wasted time.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # A console that lacks "−" or "¢" gets a stand-in, and CSV keeps every character.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            piped = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(errors="replace", **({"encoding": "utf-8"} if piped else {}))
    cli(prog_name="trueup")
