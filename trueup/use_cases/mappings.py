"""Mappings saved in the ledger under a name. Each version is an entry, and the latest one counts."""

import re
from pathlib import Path
from typing import Unpack

from ledger.entry import Entry
from ledger.errors import Refused
from ledger.feed.mapping import read_mapping
from ledger.feed.options import SavedMapping
from ledger.months import Month, today
from ledger.store import Store
from ledger.store.results import Receipt
from projections.report import Cell, Report
from trueup.use_cases.access import Known, cut_or_shipped, write

# With no dot or slash, a name is not mistaken for a file's.
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


def _versions(store: Store, **known: Unpack[Known]) -> dict[str, list[Entry]]:
    versions: dict[str, list[Entry]] = {}
    with cut_or_shipped(store, **known) as cut:
        for fact in cut.facts(""):
            if fact.kind == "mapping":
                versions.setdefault(fact.name, []).append(fact)
    return versions


def save(store: Store, name: str, file: str | Path | SavedMapping, *, by: str | None = None) -> Receipt:
    """Check a mapping file, and record it under `name`. Saving the same text again adds nothing."""
    if not NAME.fullmatch(name):
        raise Refused("bad-mapping", f"{name!r} cannot name a mapping. Use up to 64 letters, digits, - and _.")
    read, name = read_mapping(file), name.lower()
    earlier = _versions(store).get(name, [])
    entries = []
    if not earlier or earlier[-1].value != read.text:
        # The id keeps a return to an earlier text from being skipped as a duplicate.
        id = f"mapping:{name}:{len(earlier) + 1}"
        entries.append(Entry("mapping", today(), Month.holding(today()), id=id, name=name, value=read.text))
    receipt = write(store, entries, file.name if isinstance(file, SavedMapping) else str(file), by)
    return receipt._replace(warnings=[*read.warnings, *receipt.warnings])


def saved(store: Store, name: str, **known: Unpack[Known]) -> SavedMapping:
    """The mapping saved under `name`, for `FeedOptions.mapping`."""
    versions = _versions(store, **known).get(name.lower())
    if not versions:
        raise Refused("unknown-mapping", f"No mapping is saved as {name[:64]!r}. `trueup map list` has their names.")
    return SavedMapping(versions[-1].name, versions[-1].value)


def file_or_saved(store: Store, mapping: str | Path) -> str | Path | SavedMapping:
    """A file if there is one of that name, or else a saved mapping. Not for names that come over HTTP."""
    if isinstance(mapping, str) and NAME.fullmatch(mapping) and not Path(mapping).is_file():
        return saved(store, mapping)
    return mapping


def mapping_list(store: Store, **known: Unpack[Known]) -> Report:
    rows: list[list[Cell]] = [
        [name, len(versions), versions[-1].date, versions[-1].recorded_by, versions[-1].position]
        for name, versions in sorted(_versions(store, **known).items())
    ]
    return Report("Saved mappings", "mappings", ("name", "version", "saved", "by", "position"), rows)
