"""A row's account, in the tariff's own names."""

import re
from collections.abc import Iterable

from ledger.errors import suggest
from ledger.feed.options import Fault, shown
from ledger.tariffs import Tariff
from ledger.tariffs.mechanisms import Use

_ZONES = {"1": "I", "2": "II", "3": "III", "i": "I", "ii": "II", "iii": "III"}


def _bare(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def known(text: str, choices: Iterable[str], column: str, what: str) -> str:
    """The choice that `text` spells, whatever its case, spaces and hyphens."""
    choices = list(choices)
    for choice in (text, *choices):
        if choice in choices and _bare(choice) == _bare(text):
            return choice
    raise Fault(f"{shown(text)} is not {what}.", suggest(text, choices), column, f"unknown-{column}")


def class_and_rate(text: str, tariff: Tariff) -> tuple[str, str]:
    if not text or not tariff.classes:
        return text, ""
    owners = {code: klass for klass, codes in tariff.classes.items() for code in codes}
    name = known(
        re.sub(r"(?i)^rate\s*|(?<=\d)\.0+$", "", text), [*tariff.classes, *owners], "class", f"a class of {tariff.id}"
    )
    return (name, "") if name in tariff.classes else (owners[name], name)


def service_of(text: str, tariff: Tariff) -> tuple[str, str]:
    """The service, and the class that a name like IDUF-R implies."""
    if not text:
        return "", ""
    services = {factor: service for service, factor in tariff.rules.services.items() if factor}
    factors = "|".join(map(re.escape, services))
    suffix = re.fullmatch(rf"(?i)({factors})[-_ ](N?R)", text) if len(tariff.classes) == 2 else None
    choices = {*tariff.rules.services, *(s for use in tariff.rules.kinds.values() for s in use.services if s)}
    name = known(suffix[1] if suffix else text, [*sorted(choices), *services], "service", f"a service of {tariff.id}")
    return services.get(name, name), list(tariff.classes)[len(suffix[2]) - 1] if suffix else ""


def account_of(kind: str, klass: str, service: str, tariff: Tariff, use: Use | None) -> tuple[str, str, str]:
    """Class, rate code and service. With no `use`, either may be blank and nothing is filled in."""
    (klass, rate), (service, implied_class) = class_and_rate(klass, tariff), service_of(service, tariff)
    if implied_class and klass not in ("", implied_class):
        raise Fault(f"That factor is for the {implied_class} class, not {klass}.", "Correct one of them.", "service")
    klass, implied = klass or implied_class, tariff.code_services.get(rate, "")
    if implied and service not in ("", "por", implied):
        raise Fault(f"{rate} is a {implied} rate, not {service}.", "Correct the class or the service.", "service")
    rate = rate if len(tariff.classes.get(klass, ())) > 1 else ""
    if use is None:
        return klass, rate, service
    klass = klass or (next(iter(tariff.classes)) if len(tariff.classes) == 1 else "")
    service = service or implied or (use.services[0] if len(use.services) == 1 else "")
    if use.needs_class and not klass:
        remedy = f"Give one of: {', '.join(tariff.classes)}." if tariff.classes else "Give the account a name."
        raise Fault(f"A {kind} row of {tariff.id} needs a class.", remedy, "class", "missing-value")
    if service not in use.services:
        cause = f"cannot be for {service}" if service else "needs a service"
        remedy = f"Give one of: {', '.join(filter(None, use.services))}."
        raise Fault(
            f"A {kind} row of {tariff.id} {cause}.", remedy, "service", "bad-value" if service else "missing-value"
        )
    return klass, rate, service


def zone_of(text: str, tariff: Tariff) -> str:
    if text and "zone-share" not in tariff.rules.parameters:
        raise Fault(f"{tariff.id} has no Rate Zones.", "Leave zone blank.", "zone")
    name = re.sub(r"(?i)^(rate\s*)?zone[\s-]*", "", text)
    return _ZONES.get(name.lower(), name)
