"""The worked cases in one ledger, with random amounts, order and late rows, against the naive model of balances."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from tests.cases import RIDERS, expected_of, rows_of
from tests.simulation import model, seeds
from tests.simulation.checks import assert_adds_up, is_complete
from trueup import Ledger, Month, Refused
from trueup.closing import close

SHEETS = {"nicor-26": (6, 9), "northshore-uea": (6, 9), "ameren-eua": (6,), "nicor-38": (10,), "nicor-17": range(1, 13)}


@pytest.mark.parametrize("rider", RIDERS)
def test_the_model_gives_the_worked_balances(rider):
    for want in (want for want in expected_of(rider) if want["query"].startswith("balance")):
        got = model.balance(
            rows_of(rider), rider, date.fromisoformat(want["query"][-10:]), want["class"], want["service"]
        )
        figures = {name: Fraction(value) for name, value in want["figures"].items() if name != "SUB"}
        assert {name: got[name] for name in figures} == figures


class ShuffledCases:
    def __init__(self, ledger, seed):
        self.ledger, self.random = ledger, Random(seed)
        self.rows, self.closed, self.extras, self.answers = [], {}, [], []

    def planned(self):
        """The cases' rows with other amounts, by the month in which they arrive."""
        months = {}
        for year in range(2019, 2029):
            rate = str(Decimal(self.random.randint(0, 70)) / 1000)
            months[Month.of(year, 1)] = [
                {
                    "id": f"rate-{year}",
                    "kind": "parameter",
                    "date": f"{year}-01-01",
                    "name": "deposit-rate",
                    "value": rate,
                }
            ]
        for row in (row for rider in RIDERS for row in rows_of(rider) if row.get("name") != "deposit-rate"):
            if "amount" in row and "ref" not in row:
                row["amount"] = str(round(Decimal(row["amount"]) * self.random.randint(900, 1100) / 1000, 2))
            late = self.random.choice([0] * 9 + [1]) if row["kind"] == "billed" and row["rider"] != "nicor-17" else 0
            months.setdefault(Month.parse(row["date"][:7]).plus(late), []).append(row)
        return sorted(months.items())

    def send(self, rows):
        rows = [row for row in rows if not self.is_refused(row)]
        self.random.shuffle(rows)
        assert self.ledger.record(*rows).appended == len(rows)
        self.rows += rows
        if self.random.random() < 0.15:
            assert self.ledger.record(*rows).appended == 0

    def is_refused(self, row):
        if row["date"] > self.closed.get(row.get("rider"), ""):
            return False
        with pytest.raises(Refused, match="is closed"):
            self.ledger.record(row)
        return True

    def surprises(self, month):
        random, day = self.random, str(month.first_day + timedelta(self.random.randrange(28)))
        old = [
            row for row in self.rows if row["kind"] in ("billed", "write-off", "base-revenue", "purchase", "revenue")
        ]
        for n, row in enumerate(random.sample(old, min(len(old), 3))):
            late = row | {
                "id": f"late-{month}-{n}",
                "amount": str(Decimal(random.randint(1, 10**7)) / 100),
                "month": row.get("month", row["date"][:7]),
            }
            # A purchase and a part of a split year go by their date, so those keep it.
            late |= (
                {"date": day}
                if random.random() < 0.6 and row["kind"] in ("billed", "write-off") and day > row["date"]
                else {}
            )
            if not self.is_refused(late):
                self.extras.append(late)
                yield late
        if self.extras and random.random() < 0.4:
            row = self.extras.pop(random.randrange(len(self.extras)))
            yield {
                "id": f"undo-{month}",
                "kind": "reversal",
                "date": max(day, row["date"]),
                "rider": row["rider"],
                "ref": row["id"],
            }
        billed = [row for row in old[-80:] if row["kind"] == "billed" and row["date"] > str(month.plus(-2))]
        if billed and random.random() < 0.4:
            like = random.choice(billed)
            first = (
                Month.of(month.plus(3).year, 10) if like["rider"] == "nicor-38" else month.plus(random.randint(1, 3))
            )
            order = {
                "id": f"order-{month}",
                "kind": "order",
                "date": day,
                "month": str(first),
                "period_end": f"{month.year - 1}-05-31",
            }
            yield (
                order
                | {name: like[name] for name in ("rider", "class", "service")}
                | {"amount": str(random.randint(-(10**6), 10**6))}
            )

    def file_and_close(self, month):
        for rider in (
            rider for rider in RIDERS if month.plus(1).number in SHEETS[rider] and self.random.random() < 0.5
        ):
            try:
                sheet, receipt = self.ledger.file(rider, month.plus(1))
            except Refused as refusal:
                assert refusal.code in ("missing-input", "no-account")
                continue
            for a in sheet.accounts:
                row = {"id": "", "kind": "filed", "date": str(sheet.as_of), "month": str(month.plus(1)), "rider": rider}
                row |= {"class": a.account.klass, "service": a.account.service}
                self.rows += (row | {"name": name, "value": figure.value} for name, figure in a.filing.items())
            assert receipt.position == len(self.rows)
        if self.random.random() < 0.08:
            rider, through = self.random.choice(RIDERS), month.plus(-2)
            self.rows += [{"id": "", "kind": "close", "date": "9999"}] * close(self.ledger, rider, through).appended
            self.closed[rider] = str(through.last_day)

    def check(self, day, position):
        answer = self.ledger.balance(as_of=day, position=position)
        self.answers.append(answer)
        compared = 0
        for found in answer.accounts:
            got = {name: figure.value for name, figure in found.figures.items()}
            if not is_complete(got) or not got["accrued"]:
                continue
            where = (found.rider, str(found.account), day, position)
            assert_adds_up(got, where)
            want = model.balance(self.rows[:position], found.rider, day, found.account.klass, found.account.service)
            assert {name: got.get(name, 0) for name in want} == want, where
            compared += 1
        return compared


@pytest.mark.parametrize("seed", seeds.asked_for() or [0])
def test_balances_agree_with_the_model(seed, db):
    with Ledger(db, create=True) as ledger:
        history, ends = ShuffledCases(ledger, f"{seed} {db[:4]}"), []
        random, compared = history.random, 0
        for month, rows in history.planned():
            history.send(rows + (list(history.surprises(month)) if month < Month.of(2026, 5) else []))
            history.file_and_close(month)
            ends.append((month, len(history.rows)))
            if random.random() < 0.01:
                ledger.store.rebuild()
            if random.random() < 0.1 and month.year in range(2020, 2027):
                compared += history.check(month.first_day + timedelta(random.randint(-200, 30)), len(history.rows))
        for month, position in random.sample(ends[20:-4], 5):
            compared += history.check(month.last_day - timedelta(random.choice([0, random.randrange(500)])), position)
        assert compared > 30
        for answer in history.answers:
            assert ledger.balance(as_of=answer.as_of, position=answer.position).to_json() == answer.to_json()
        assert ledger.verify().ok
