"""Outside its own folder, no code asks which rider it has, or imports one."""

import ast
from pathlib import Path

import pytest

from ledger.tariffs.mechanisms import own_names

ROOT = Path(__file__).parents[2]
# The demo invents each rider's rows.
EXEMPT = ("projections/riders/", "trueup/demo")


def conditions(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.If | ast.IfExp | ast.While | ast.Assert):
            yield node.test
        elif isinstance(node, ast.comprehension):
            yield from node.ifs
        elif isinstance(node, ast.Compare | ast.MatchValue):
            yield node
        elif isinstance(node, ast.Dict):
            yield from filter(None, node.keys)


def names_a_rider(node):
    if not (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        return False
    return any(node.value.startswith(name.partition("-")[0]) for name in own_names())


def lines_that_ask(source):
    tree = ast.parse(source)
    lines = {node.lineno for condition in conditions(tree) for node in ast.walk(condition) if names_a_rider(node)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and "projections.riders" in ast.unparse(node):
            lines.add(node.lineno)
    return sorted(lines)


def test_nothing_outside_the_riders_folders_asks():
    packages = ("commands", "ledger", "projections", "trueup")
    files = {path.relative_to(ROOT).as_posix(): path for package in packages for path in (ROOT / package).rglob("*.py")}
    found = [
        f"{name}:{line}"
        for name, path in files.items()
        if not name.startswith(EXEMPT)
        for line in lines_that_ask(path.read_text("utf-8"))
    ]
    assert len(files) > 100
    assert found == []


@pytest.mark.parametrize(
    "source",
    [
        'offset = "revenue" if mechanism == "nicor-38" else offset',
        'is_plain = rider in ("deferral", other)',
        'if rider.startswith("nicor"): pass',
        'section = {"ameren-eua": "Annual Audit"}[rider]',
        "from projections.riders.nicor_26 import formulas",
    ],
)
def test_each_way_of_asking_is_seen(source):
    assert lines_that_ask(source) == [1]
