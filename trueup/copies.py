"""The earlier form of `Ledger.export`, `backup` and `restore`, which programs may still use."""

from datetime import datetime
from pathlib import Path

from ledger.store.cuts import Tip
from trueup.ledger import Ledger


def export(
    ledger: Ledger,
    out: str | Path,
    force: bool = False,
    position: int | None = None,
    known_at: datetime | str | None = None,
) -> Tip:
    return ledger.export(out, force=force, position=position, known_at=known_at)


def backup(ledger: Ledger, out: str | Path, force: bool = False) -> Tip:
    return ledger.backup(out, force=force)


def restore(file: str | Path, db: str | Path) -> Tip:
    with Ledger(db) as ledger:
        return ledger.restore(file)
