"""A rider's, a class's and a service's name in words, in place of its name in a feed."""

from ledger.tariffs import Tariff
from projections.declaration import ClassName, Names, declared
from projections.engine.account import Account

_NONE = Names("", {}, {})


def _names(tariff: Tariff) -> Names:
    return declared(tariff).names if tariff.is_installed else _NONE


def _spelled_out(name: str) -> str:
    words = name.replace("-", " ").replace("_", " ")
    return words[:1].upper() + words[1:]


def _class(tariff: Tariff, klass: str) -> ClassName:
    names = _names(tariff)
    # Another company's tariff on the same mechanism has rates of its own.
    if names.tariff == tariff.id and klass in names.classes:
        return names.classes[klass]
    if any(former.name == klass for former in tariff.former_classes):
        return ClassName(klass, klass)
    short, codes = _spelled_out(klass), tariff.classes.get(klass, ())
    if not codes:
        return ClassName(short, short)
    return ClassName(short, f"{short} ({'Rates' if len(codes) > 1 else 'Rate'} {', '.join(codes)})")


def rider_name(tariff: Tariff) -> str:
    """Such as "Rider 26, Uncollectible Expense Adjustment"."""
    return tariff.title


def short_rider_name(tariff: Tariff) -> str:
    """Such as "Rider 26"."""
    return tariff.title.partition(",")[0]


def class_name(tariff: Tariff, klass: str) -> str:
    """Such as "Rate 1, Residential Service". A pool has the name that it was given."""
    return _class(tariff, klass).full


def rate_names(tariff: Tariff, klass: str, service: str) -> list[str]:
    """Each rate of a class that pays a service's factor, by the tariff's name for it."""
    found = _class(tariff, klass)
    return [rate.name for rate in found.rates if rate.only in ("", service)] or [found.full]


def short_class_name(tariff: Tariff, klass: str) -> str:
    """Such as "Residential", for the head of a column."""
    return _class(tariff, klass).short


def service_name(tariff: Tariff, service: str) -> str:
    """Such as "Gas supply"."""
    return _names(tariff).services.get(service) or _spelled_out(service)


def account_name(tariff: Tariff, account: Account) -> str:
    """Such as "Residential, Delivery"."""
    parts = [short_class_name(tariff, account.klass), service_name(tariff, account.service)]
    if account.zone:
        parts.append(f"Rate Zone {account.zone}")
    return ", ".join(parts)
