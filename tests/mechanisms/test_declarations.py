"""A declaration that does not fit together is refused before it books anything."""

import sys
from types import SimpleNamespace

import pytest

from ledger.tariffs.mechanisms import declaration, own_names, uses
from tests.installing import on_the_path
from tests.rows import bill, rows
from trueup import Refused

DEFERRAL = declaration("deferral")


def with_journal(**changes):
    return DEFERRAL._replace(journal=DEFERRAL.journal._replace(**changes))


def also_taking(kind):
    return DEFERRAL._replace(inputs=DEFERRAL.inputs._replace(kinds={**DEFERRAL.inputs.kinds, **uses(kind, "delivery")}))


@pytest.fixture
def add_rider(ledger, tmp_path, monkeypatch):
    """Adds the rider `mine`, on a mechanism that an entry point gives."""
    metadata = tmp_path / "packages" / "mine-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[trueup.mechanisms]\nmine = mine:RIDER\n")
    (tmp_path / "mine.toml").write_text('id = "mine"\ntitle = "Mine"\nmechanism = "mine"\n')
    ledger.record(bill("1.00"))

    def add_rider(rider):
        monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(RIDER=rider, __spec__=None))
        ledger.add_tariff(tmp_path / "mine.toml")

    with on_the_path(tmp_path / "packages"):
        yield add_rider


@pytest.mark.parametrize("name", own_names())
def test_trueups_own_fit_together(name):
    assert declaration(name).faults() == []


@pytest.mark.parametrize(
    ("rider", "words"),
    [
        (with_journal(accrues_against=lambda account: "revenues"), "no role 'revenues'. Did you mean revenue?"),
        (with_journal(direct={"accrual": ("cash", "bank")}, not_posted=()), "no role 'bank'"),
        (with_journal(direct={"billed": ("receivable", "revenue")}), "posted twice"),
        (with_journal(not_posted=("accrual", "grant")), "grant entries, which are not among its inputs"),
        (also_taking("write-off"), "write-off entries, but its journal has them neither in direct nor in not_posted"),
        (also_taking("writeoff"), "no kind 'writeoff'. Did you mean write-off?"),
        (DEFERRAL._replace(payers={}), "who is billed for delivery"),
        (DEFERRAL.inputs, "no Declaration"),
    ],
)
def test_a_fault_is_named_when_the_tariff_is_added(add_rider, ledger, rider, words):
    with pytest.raises(Refused) as refusal:
        add_rider(rider)
    assert "The mechanism mine" in str(refusal.value)
    assert words in str(refusal.value)
    assert "mine" not in [rider for rider, *_ in ledger.tariffs().rows]


def test_a_role_that_only_the_books_bring_out_is_named_by_the_journal(add_rider, ledger):
    add_rider(with_journal(accrues_against=lambda account: "revenues" if account.klass == "a" else "revenue"))
    ledger.record(
        bill("5.00", rider="mine", kind="accrual"), *rows("mine", "parameter 2024-01-01 name=interest-rate value=0")
    )
    with pytest.raises(Refused, match="mechanism mine posts to 'revenues'"):
        ledger.journal("mine", as_of="2024-03-31")
