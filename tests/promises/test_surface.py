"""Whatever a program may rely on stays. `python -m tests.promises.test_surface LEDGER` prints today's, to add to the list."""

import inspect
import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import trueup
from commands.cli import cli
from commands.service import create_app
from ledger.entry import KINDS
from ledger.feed.options import COLUMNS, FeedOptions
from ledger.tariffs.mechanisms import MECHANISMS
from tests.running import TRUEUP

HERE = Path(__file__).parent
FUNCTIONS = """trueup.history.history trueup.comparing.replay trueup.comparing.diff trueup.auditing.audit
trueup.auditing.controls trueup.calendar.calendar trueup.journal.journal trueup.closing.close trueup.closing.reopen
trueup.copies.export trueup.copies.backup trueup.copies.restore trueup.filings.petition trueup.filings.sheet
trueup.filings.report trueup.filings.check commands.documents.write_package ledger.feed.FileFeed"""
PERIODS = {
    "nicor-26": "2022-05",
    "northshore-uea": "2025-05",
    "ameren-eua": "2021-05",
    "nicor-38": "2025-08",
    "nicor-17": "2024-12",
}
QUERIES = [
    "balance --as-of 2026-03-15",
    *(f"reconcile {rider} --ending {ending}" for rider, ending in PERIODS.items()),
    *(f"factor {rider} --effective {ending[:4]}-10" for rider, ending in PERIODS.items()),
]
REPORTS = [
    *(
        "history",
        "verify",
        "replay nicor-38 --monthly",
        "diff nicor-38 --from 2025-01-01 --to 2025-02-01",
        "controls",
        "calendar",
    ),
    *(
        "explain nicor-38 RA --ending 2025-08",
        "audit nicor-38 --ending 2025-08",
        "journal nicor-38 --as-of 2025-01-31",
        "suppliers",
    ),
    *("remittances", "tariff list", "tariff show nicor-38", "needs nicor-38 --effective 2030-10"),
    "record parameter --name deposit-rate --date 2040-01-01 --value 1% --dry-run",
]


def commands(command=cli, words=()):
    yield words, command
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(None, name), (*words, name))


def keys(data, path):
    for key, value in (
        data.items() if isinstance(data, dict) else (("", item) for item in data) if isinstance(data, list) else ()
    ):
        yield from [f"{path}.{key}"] * bool(key)
        yield from keys(value, f"{path}.{key}" if key else path)


def arguments(name, function):
    yield f"python {name}"
    for n, p in enumerate(inspect.signature(function).parameters.values()) if callable(function) else ():
        yield f"python {name}({p.name}{'' if p.kind == p.KEYWORD_ONLY else f' at {n}'})"


def surface(db):
    for name in trueup.__all__:
        yield f"python trueup.{name}"
        for member, value in vars(getattr(trueup, name)).items():
            yield from arguments(f"{name}.{member}", value) if member == "__init__" or member[0] != "_" else ()
    for name in FUNCTIONS.split():
        yield from arguments(name, getattr(import_module(name.rpartition(".")[0]), name.rpartition(".")[2]))
    yield from (f"python FeedOptions.{name}" for name in FeedOptions._fields)
    yield from (f"feed {name}" for name in (*COLUMNS, *KINDS))
    yield from (f"parameter {rider} {name}" for rider, rules in MECHANISMS.items() for name in rules.parameters)
    yield from (
        " ".join(["command", *words, option])
        for words, command in commands()
        for p in command.params
        for option in p.opts
    )
    for path, methods in create_app(trueup.Ledger(db)).openapi()["paths"].items():
        yield from (
            f"route {m} {path} {p['name']}".strip()
            for m, route in methods.items()
            for p in [{"name": ""}, *route.get("parameters", ())]
        )
    for line in QUERIES + REPORTS:
        result = CliRunner().invoke(cli, ["--db", str(db), *line.split(), "--format", "json"], catch_exceptions=False)
        yield from keys(json.loads(result.stdout), f"json {line.partition(' --')[0]} ")


def test_nothing_released_is_gone(frozen):
    assert set((HERE / "surface.txt").read_text().splitlines()) - set(surface(frozen)) == set()


def test_every_command_has_an_example_and_every_format():
    for words, command in commands():
        assert "Example:" in command.help, words
        assert isinstance(command, click.Group) or any("--format" in p.opts for p in command.params), words


@pytest.mark.parametrize(
    ("typed", "offered"), [("trueup reconc", "reconcile"), ("trueup factor north", "northshore-uea")]
)
def test_shell_completion(typed, offered):
    asked = {"_TRUEUP_COMPLETE": "bash_complete", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert (
        subprocess.run([TRUEUP], env=os.environ | asked, capture_output=True, text=True).stdout == f"plain,{offered}\n"
    )


def test_a_query_imports_no_large_library(frozen):
    command = [sys.executable, "-X", "importtime", "-m", "commands.cli", "--db", frozen, "balance"]
    imported = {
        line.split()[-1]
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "projections.answers" in imported and not imported & {
        "sqlalchemy",
        "polars",
        "pydantic",
        "numpy",
        "alembic",
        "eventsourcing",
    }


if __name__ == "__main__":
    print("\n".join(sorted(set(surface(sys.argv[1])))))
