"""Every answer can be printed in every format, explained and written as a package, or is refused by name."""

import csv
import json
from decimal import Decimal

from tests.simulation import steps
from tests.simulation.checks import Check
from tests.simulation.companies import Account

FORMATS = ("table", "json", "csv")
ANSWERS = ("balance", "factor", "revision", "reconcile")


def requests(rider):
    """Each thing that can be asked of a rider, with each way to have it."""
    answers = [answer for answer in ANSWERS if (rider, answer) != ("nicor-17", "revision")]
    reports = ["journal", "audit", "calendar", "replay", "diff", "history", "needs"]
    packages = ["factor", "reconcile", "audit"]
    if rider == "nicor-17":
        reports += ["suppliers", "remittances"]
    if rider in ("nicor-17", "ameren-eua"):
        reports.append("report")
        packages.append("report")
    return [
        *((what, format) for what in answers + reports for format in FORMATS),
        *((f"explain {what}", format) for what in answers for format in FORMATS),
        *((what, "package") for what in packages),
        ("journal", "beancount"),
    ]


def parts_of(what, format):
    """The names under which an answered request is counted."""
    return (f"{what} as a package",) if format == "package" else (what, f"as {format}")


class Printing(Check):
    """Each step is followed by requests until one is answered, those printed least first. A new filing is printed too."""

    name = "printing"
    parts = ("a sheet just filed", "refused by name")

    def after(self, step):
        h = self.h
        if step in steps.FILINGS:
            for format in FORMATS:
                assert self.request("factor", format, effective=h.month.plus(1), as_of=h.today), (
                    "a filed sheet is refused"
                )
                self.done("a sheet just filed")
        deck = requests(h.rider)
        h.sampler.shuffle(deck)
        deck.sort(key=lambda request: min(h.tally[f"printing: {part}"] for part in parts_of(*request)))
        for what, format in deck:
            if self.request(what, format):
                for part in parts_of(what, format):
                    self.done(part)
                return
            self.done("refused by name")
        raise AssertionError("every request is refused")

    def question(self, what):
        h, random = self.h, self.h.sampler
        month = h.month.plus(random.randint(-12, 1))
        if what in ("reconcile", "audit"):
            return {"ending": h.company.period(month)[-1], "as_of": h.today}
        if what in ("factor", "needs"):
            return {"effective": month, "as_of": random.choice([None, h.today])}
        if what == "revision":
            return {"effective": h.month.plus(1), "as_of": h.today, "revise": True}
        if what in ("report", "calendar"):
            return {"year": month.year - 1 if what == "report" else month.year, "as_of": h.today}
        if what == "diff":
            return {"from": month.plus(-2).last_day, "to": h.today}
        if what == "history":
            return {"account": random.randint(70, 72)}
        if what == "replay":
            return {"as_of": h.today, "monthly": True}
        return {"as_of": h.today}

    def request(self, request, format, **question):
        h, what = self.h, request.removeprefix("explain ")
        question = question or self.question(what)
        answer = h.ask(**question) if what in ANSWERS else None
        words = ["factor" if what == "revision" else what, h.rider]
        if request != what:
            account = h.sampler.choice(sorted(answer)) if isinstance(answer, dict) and answer else None
            name = h.sampler.choice(sorted(answer[account])) if account else "balance"
            words = ["explain", h.rider, name]
            if account:
                words += ["--class", account.klass, "--service", account.service]
                answer = {account: {name: answer[account][name]}}
        for option, value in question.items():
            if value:
                words += (
                    [f"--{option.replace('_', '-')}"] if value is True else [f"--{option.replace('_', '-')}", value]
                )
        if format == "package":
            return self.package(["petition", *words[1:]] if what == "reconcile" else words)
        result = self.run([*words, "--format", format])
        if answer:
            assert bool(result) == isinstance(answer, dict), f"{words} and the Python API disagree: {answer}"
        if result:
            self.read(result.stdout, format, answer)
        return result

    def run(self, words):
        """The result, or None for a refusal that gives its cause. Anything else that goes wrong is raised."""
        self.h.note("asked: " + " ".join(map(str, words)))
        result = self.h.run(*words)
        # An audit with exceptions is printed, and exits with 1.
        if result.exit_code == 0 or (words[0] == "audit" and result.stdout):
            self.h.log.pop()
            return result
        assert result.exit_code == 1 and not result.stdout, result.output
        assert len(result.stderr.partition("Error: ")[2].split()) > 3, result.output
        self.h.log.pop()
        return None

    def read(self, text, format, answer):
        if format == "json":
            printed = json.loads(text)
            if answer:
                found = {
                    Account(a["class"], a["service"]): {name: Decimal(value) for name, value in a["figures"].items()}
                    for a in printed["accounts"]
                }
                assert found == answer, f"printed {found}, wanted {answer}"
        elif format == "csv":
            assert len({len(cells) for cells in csv.reader(text.splitlines(keepends=True))}) == 1, text
        if answer and format != "json":
            digits = text.replace(",", "") if format == "table" else text
            for name, value in (figure for found in answer.values() for figure in found.items()):
                if value.as_tuple().exponent == -2:
                    assert f"{abs(value):f}" in digits, f"{name}, {value}, is not in:\n{text}"

    def package(self, words):
        out = self.h.folder / f"package-{self.h.tally['steps']}"
        if not self.run([*words, "--out", out]):
            assert not out.exists(), "a refused package left a folder"
            return False
        assert {".json", ".pdf", ".xlsx"} <= {file.suffix for file in out.iterdir() if file.stat().st_size}
        checked = self.h.run("petition", "--check", out)
        assert checked.exit_code == 0, f"{words}: {checked.output}"
        return True
