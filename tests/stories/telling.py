"""Stories: short sequences of commands with their right results, each told to a new ledger.

A folder's stories.txt holds them, beside the files that they read. `== name` starts a story, and `#` a comment.

    $ ARGUMENTS         runs trueup, which must succeed; in JSON, unless it has a --format or ends in `> FILE`
    KEY = A B           these are all the values of KEY in the JSON, in any order
    has KEY=A KEY       some object in the JSON has that value and that key; `no` says that none has
    warns PATTERN       it succeeds, and standard error matches
    refused PATTERN     it exits 1, and standard error matches
    or refused PATTERN  that outcome is right too, and ends the story; likewise `or warns PATTERN`
"""

import json
import re
import shlex
import shutil
from contextlib import chdir
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest
from click.testing import CliRunner

from commands.cli import cli

STATUS = {"warns": 0, "refused": 1}


class Step(NamedTuple):
    command: str
    checks: list[str]


class Story(NamedTuple):
    folder: Path
    steps: list[Step]


def stories(folder):
    """The folder's stories, for `pytest.mark.parametrize`."""
    found = {}
    for line in map(str.strip, (folder / "stories.txt").read_text("utf-8").splitlines()):
        if line.startswith("== "):
            assert line[3:] not in found, f"two stories are called {line[3:]}"
            steps = found[line[3:]] = []
        elif line.startswith("$ "):
            steps.append(Step(line[2:], []))
        elif line and not line.startswith("#"):
            steps[-1].checks.append(line)
    assert found and all(found.values())
    return [pytest.param(Story(folder, steps), id=name) for name, steps in found.items()]


def tell(story, scratch):
    shutil.copytree(story.folder, scratch, dirs_exist_ok=True)
    with chdir(scratch):
        for step in story.steps:
            if not _goes_on(step):
                return


def _goes_on(step):
    """Run one command and check it. False if it had an outcome that ends the story."""
    line, _, target = step.command.partition(" > ")
    arguments = shlex.split(line)
    as_json = not target and "--format" not in arguments
    formatted = [*arguments, "--format", "json"] if as_json else arguments
    result = CliRunner().invoke(cli, ["--db", "story.db", *formatted], catch_exceptions=False)
    report = f"$ {step.command}\nexit {result.exit_code}: {result.stderr}"

    # Neither a file's name nor the label of a message may satisfy a pattern.
    said = re.sub(r"^(Error|Warning): ", "", result.stderr, flags=re.MULTILINE)
    for argument in arguments:
        if Path(argument).is_file():
            said = said.replace(argument, "FILE")

    def happened(outcome):
        verb, pattern = outcome.split(maxsplit=1)
        return result.exit_code == STATUS[verb] and re.search(pattern, said, re.IGNORECASE)

    if any(happened(check.removeprefix("or ")) for check in step.checks if check.startswith("or ")):
        return False
    if not any(check.startswith("refused ") for check in step.checks):
        assert result.exit_code == 0, report
    if target:
        Path(target).write_text(result.stdout, "utf-8")
    objects = list(_objects(json.loads(result.stdout))) if as_json and result.stdout else []
    for check in step.checks:
        if check.split()[0] in STATUS:
            assert happened(check), f"expected: {check}\n{report}"
        elif not check.startswith("or "):
            _check_output(check, objects, report)
    return True


def _check_output(check, objects, report):
    match check.split():
        case [key, "=", *wanted]:
            found = sorted(_comparable(key, item[key]) for item in objects if item.get(key) is not None)
            assert found == sorted(_comparable(key, value) for value in wanted), f"{check}, but it is {found}\n{report}"
        case ["has" | "no" as verb, *terms]:
            found = [item for item in objects if all(_has(item, term) for term in terms)]
            assert bool(found) == (verb == "has"), f"expected: {check}; found {found}\n{report}"
        case _:
            raise ValueError(f"{check!r} is not a check")


def _has(item, term):
    key, _, value = term.partition("=")
    return key in item and (not value or _comparable(key, item[key]) == _comparable(key, value))


def _comparable(key, value):
    """10.00 is 10, but for an id or an account."""
    if key not in ("id", "account") and re.fullmatch(r"-?\d+\.\d+", str(value)):
        return f"{Decimal(str(value)).normalize():f}"
    return str(value)


def _objects(data):
    if isinstance(data, dict):
        yield data
        data = list(data.values())
    if isinstance(data, list):
        for item in data:
            yield from _objects(item)
