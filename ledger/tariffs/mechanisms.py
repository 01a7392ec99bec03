"""What a mechanism takes from a feed, and where mechanisms are found.

A mechanism is one way to work a rider out. Trueup's own are the folders of `projections.riders`. Another package adds
one through the entry point group `trueup.mechanisms`. Either gives a `projections.declaration.Declaration`, of which
the ledger reads only `inputs` and `faults`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ledger.errors import Refused

if TYPE_CHECKING:
    from ledger.admission import Admission
    from ledger.parameters import Parameters
    from ledger.periods import Calendar
    from ledger.tariffs import Tariff

ENTRY_POINTS = "trueup.mechanisms"
_OWN_PACKAGE = "projections.riders"
# Kinds that every rider takes, with any class and service or none.
COMMON_KINDS = ("parameter", "reversal", "control", "submitted")


class Use(NamedTuple):
    """How a mechanism uses one kind. "" among `services` allows a blank; a lone service is the default."""

    needs_class: bool
    services: tuple[str, ...]
    what: str = ""  # what to enter, where a template asks for it
    source: str = ""  # where an analyst finds that
    quantity_alone: tuple[str, ...] = ()  # the services whose rows may give a quantity in place of an amount
    counts: Mapping[str, str] = {}  # for each service whose rows need a quantity too, what that counts
    by_supplier: bool = False  # whether a forecast of units may be one supplier's


class Parameter(NamedTuple):
    """A `rate` or `share` lies between 0 and 1; a `whole` number within `limits`; a `choice` among `choices`."""

    type: Literal["money", "rate", "share", "date", "whole", "choice", "flag", "text"]
    meaning: str
    needs: tuple[Literal["class", "service", "zone"], ...] = ()
    allows: tuple[Literal["class", "service", "zone"], ...] = ()
    yearly: bool = False  # holds only for the year of its date
    default: str = ""  # a setting has one
    choices: tuple[str, ...] = ()
    limits: tuple[int, int] = (1900, 2200)
    places: int | None = None
    source: str = ""  # where an analyst finds it
    afterwards: bool = False  # known only after its year, so closed books take each year's first value
    by_rate_case: bool = False  # set anew with base rates, so a template asks again for each set


# How a filed figure is written: to the cent; as any number; as one that may carry a % sign; as a fraction or a
# percentage. A name that ends in ":" is followed by a window of months or, if "named dollars", by any name.
FiledAs = Literal["dollars", "number", "factor", "ratio", "named dollars"]


class Mechanism(NamedTuple):
    services: Mapping[str, str]  # with each one's factor
    kinds: Mapping[str, Use]
    parameters: Mapping[str, Parameter]
    forecasts: Mapping[str, str]  # the names of forecasts in dollars, with what each is of
    filed: Mapping[str, Mapping[str, FiledAs]]  # the figures of each service's sheet
    calendar: Callable[[Parameters], Calendar | None]  # None where it has no periods, or they are not known yet
    orders_bear_interest: tuple[str, ...]  # in these services
    check_tariff: Callable[[Tariff], None]  # raises ValueError with what does not fit
    admission: Admission


def uses(kinds: str, *services: str, needs_class: bool = True) -> dict[str, Use]:
    """The same use of several kinds, named with spaces between."""
    return dict.fromkeys(kinds.split(), Use(needs_class, services))


DEPOSIT_RATE = Parameter(
    "rate",
    "the Commission's interest rate on deposits",
    yearly=True,
    source="the Commission's yearly order on deposit interest (83 Ill. Adm. Code 280.40)",
    afterwards=True,
)


def own_folder() -> str:
    [folder] = import_module(_OWN_PACKAGE).__path__
    return folder


@cache
def own_names() -> list[str]:
    """Trueup's own mechanisms, each of which ships a tariff."""
    with os.scandir(own_folder()) as found:
        folders = [entry.name for entry in found if os.path.isfile(os.path.join(entry.path, "tariff.toml"))]
    return sorted(folder.replace("_", "-") for folder in folders)


def _entry_points() -> Any:
    # Imported only at need, as it is slower than a query.
    from importlib.metadata import entry_points

    return entry_points(group=ENTRY_POINTS)


@cache
def declaration(name: str) -> Any:
    if name in own_names():
        return import_module(f"{_OWN_PACKAGE}.{name.replace('-', '_')}").RIDER
    for entry_point in _entry_points().select(name=name):
        try:
            found = entry_point.load()
        except Exception as error:
            cause = f"The mechanism {name} is installed, but {entry_point.value} cannot be loaded: {error!r}."
            raise Refused("mechanism-not-installed", f"{cause} Install its package again.") from error
        if not isinstance(getattr(found, "inputs", None), Mechanism) or not hasattr(found, "faults"):
            raise Refused(
                "mechanism-not-installed", f"The mechanism {name} is {entry_point.value}, which is no Declaration."
            )
        if faults := found.faults():
            cause = f"The mechanism {name} is declared wrongly in {entry_point.value}."
            raise Refused("bad-mechanism", " ".join([cause, *faults]))
        return found
    raise Refused(
        "mechanism-not-installed", f"The mechanism {name} is not installed. Install the package that provides it."
    )


class _Mechanisms(Mapping[str, Mechanism]):
    """Each is imported when it is first used, as a query needs only one."""

    def __getitem__(self, name: str) -> Mechanism:
        if name not in self:
            raise KeyError(name)
        inputs: Mechanism = declaration(name).inputs
        return inputs

    def __contains__(self, name: object) -> bool:
        return name in own_names() or name in _entry_points().names

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*own_names(), *sorted(_entry_points().names)]))

    def __len__(self) -> int:
        return len(list(iter(self)))


MECHANISMS = _Mechanisms()
