"""The manual's commands run. The lines under a command must be in its output, in order."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledger.tariffs.definition import shipped
from projections.readings import readings_of
from tests.running import TRUEUP

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```console" in text])
def test_commands(page, folder, request):
    environment = os.environ | {"PATH": f"{Path(TRUEUP).parent}:{os.environ['PATH']}", "TRUEUP_DB": "trueup.db"}
    if "$ trueup examples" in PAGES[page]:
        shutil.rmtree(folder / "examples")
    if "pip install ./examples/decoupling" in PAGES[page]:
        environment["PYTHONPATH"] = str(request.getfixturevalue("example_mechanism"))
    script = "".join(re.findall(r"```console\n(.*?)```", PAGES[page], re.S))
    for command, *wanted in (step.splitlines() for step in re.split(r"^\$ ", script, flags=re.M)[1:]):
        done = subprocess.run(
            command,
            shell=True,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == command.endswith("# exits 1"), (command, done.stdout)
        pattern = ".*".join(re.escape(" ".join(line.split())) for line in wanted if line != "...")
        assert re.search(pattern, " ".join(done.stdout.split())), (command, done.stdout)


def test_the_python_example(folder):
    script = re.search(r"```python\n(.*?)```", PAGES["docs/python.md"], re.S)[1]
    assert (
        "forecast"
        in subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True).stdout
    )


def test_the_riders_pages_give_every_reading_as_petitions_do():
    pages = " ".join(" ".join(text.split()) for name, text in PAGES.items() if "riders/" in name)
    readings = {key: text for tariff in shipped().values() for key, text in readings_of(tariff).items()}
    assert [key for key, text in readings.items() if f"`{key}`: {text}" not in pages] == []


def leads_somewhere(page, link):
    file, _, section = link.partition("#")
    target = (ROOT / page).parent / file if file else ROOT / page
    if not section or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
    return section in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    links = [(page, link) for page, text in PAGES.items() for link in re.findall(r"\]\(([^)]+)\)", text)]
    assert [(page, link) for page, link in links if not leads_somewhere(page, link)] == []


def test_verify_takes_the_head_that_an_answer_prints(folder):
    def trueup(*words):
        return subprocess.run([TRUEUP, "--db", "trueup.db", *words], cwd=folder, capture_output=True, text=True)

    head = re.search(r"head (\w{64})", trueup("append", "examples/rider-26-year.csv").stdout)[1]
    trueup("append", "examples/rider-26-forecast.csv")
    assert trueup("verify", "--head", head).returncode == 0
    assert trueup("verify", "--head", head[::-1]).returncode == 1
