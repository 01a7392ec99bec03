"""Checking a package against the ledger."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ledger.errors import Refused
from ledger.store import Store
from projections.report import Cell, Report
from trueup.arguments import to_date, to_month
from trueup.documents import Package
from trueup.documents.audit import AuditPackage
from trueup.use_cases.audit_report import audit_report
from trueup.use_cases.filings import petition, report, sheet


def _flat(data: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    yield ("", "head"), data["head"]
    for part in [data, *data.get("further", ())]:
        for a in part.get("accounts", ()):
            account = " ".join(filter(None, [part.get("title"), a["class"], a["service"], a.get("zone")]))
            yield from (((account, name), value) for name, value in a["figures"].items())
    yield from ((("test", str(test["number"])), test["result"]) for test in data.get("tests", ()))


def _again(store: Store, data: dict[str, Any]) -> Package | AuditPackage:
    ending: Any
    rider, ending = data["rider"], data.get("ending") and to_month(data["ending"])
    when: dict[str, Any] = {"as_of": to_date(data["as_of"]), "position": int(data["position"])}
    match data["filing"]:
        case "petition":
            return petition(store, rider, ending, **when)
        case "sheet":
            return sheet(
                store,
                rider,
                to_month(data["effective"]),
                revise=data["revise"],
                klass=data["class"],
                service=data["service"],
                **when,
            )
        case "report":
            return report(store, rider, year=data["year"], ending=ending, **when)[1]
    from trueup.use_cases.auditing import audit

    return audit_report(store, audit(store, rider, ending, **when))


def check(store: Store, folder: Path) -> Report:
    file = folder / "figures.json"
    try:
        data = json.loads(file.read_bytes())
        filed, again = dict(_flat(data)), dict(_flat(dict(_again(store, data).data)))
    except OSError as error:
        raise Refused("bad-package", f"{file} cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Refused("bad-package", f"{file} is not as Trueup wrote it.") from None
    filed |= {key: "" for key in again if key not in filed}
    rows: list[list[Cell]] = [[*key, value, again.get(key), value == again.get(key)] for key, value in filed.items()]
    columns = ("account", "figure", "package", "ledger", "agrees")
    return Report(
        f"Check of {folder}", "figures", columns, rows, {"as_of": data["as_of"], "position": data["position"]}
    )
