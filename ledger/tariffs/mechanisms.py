"""What each mechanism takes from a feed: its kinds, parameters and filed figures."""

from collections.abc import Mapping
from typing import Literal, NamedTuple


class Use(NamedTuple):
    """How a mechanism uses one kind. "" among `services` allows a blank; a lone service is the default."""

    needs_class: bool
    services: tuple[str, ...]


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


class Mechanism(NamedTuple):
    services: Mapping[str, str]  # with each one's factor
    period_ends: int  # the number of a period's last month, or 0 where the calendar does not fix it
    kinds: Mapping[str, Use]
    parameters: Mapping[str, Parameter]
    filed: tuple[str, ...]  # a name that ends in ":" is a prefix
    forecasts: tuple[str, ...] = ()  # the names of forecasts in dollars


# Kinds that every rider takes, with any class and service or none.
COMMON_KINDS = ("parameter", "reversal", "control", "submitted")
DEPOSIT_RATE = Parameter("rate", "the Commission's interest rate on deposits", yearly=True)

_INTEREST = {
    "deposit-rate": DEPOSIT_RATE,
    "interest-method": Parameter(
        "choice", "how an order bears interest", default="simple-daily", choices=("simple-daily", "simple-monthly")
    ),
}
_RETURN = {
    "operating-income": Parameter("money", "the year's operating income, with the rider", yearly=True),
    "rate-base": Parameter("money", "the year's rate base", yearly=True),
    "tax-rate": Parameter("share", "the combined income tax rate"),
}
_UNCOLLECTIBLE = _INTEREST | {
    "year-complete": Parameter("flag", "the year's rows are all in, though some months have none", yearly=True),
    "reported-total": Parameter("money", "the year's bad debt as reported to the regulator", yearly=True),
}
_PER_BILL = Parameter("money", "bad debt in base rates, for each bill", needs=("class",), allows=("zone",), places=6)
_LAYERS = ("increment", "units", "amount:", "units:", "revision:")


def _uses(kinds: str, *services: str, needs_class: bool = True) -> dict[str, Use]:
    return dict.fromkeys(kinds.split(), Use(needs_class, services))


_ACCOUNT = "billed forecast order filed opening"

MECHANISMS = {
    "nicor-26": Mechanism(
        {"delivery": "IDUF", "supply": "ISUF"},
        5,
        _uses(f"{_ACCOUNT} grant", "delivery", "supply")
        | _uses("write-off recovery", "", "delivery", "supply", needs_class=False)
        | _uses("revenue", "delivery", "supply", needs_class=False)
        | _uses("baseline", "supply", needs_class=False),
        _UNCOLLECTIBLE
        | {
            "bdue": Parameter("money", "BDUE, delivery bad debt in a year's base rates"),
            "bdue-part-year": Parameter("money", "BDUE for the part of a year under new base rates", yearly=True),
            "bdra": Parameter("share", "BDRA, the residential share", places=4),
            "per-bill-allowance": _PER_BILL,
            "grants-for-year": Parameter("whole", "the reporting year whose increment is handed out as grants"),
            "isuf-basis": Parameter(
                "choice", "what the ISUF is charged on", default="customer", choices=("customer", "percent")
            ),
        },
        (*_LAYERS, "Rc", "IDUF", "ISUF"),
        ("supply-cost",),
    ),
    "northshore-uea": Mechanism(
        {"delivery": "IDUA", "supply": "ISUA", "por": "IPUA"},
        5,
        _uses(_ACCOUNT, "delivery", "supply", "por")
        | _uses("write-off recovery", "", "delivery", "supply", "por")
        | _uses("revenue", "delivery", "supply", needs_class=False)
        | _uses("base-revenue", "", "delivery", needs_class=False)
        | _uses("baseline", "supply", "por"),
        _UNCOLLECTIBLE
        | {
            "allowance": Parameter("money", "delivery bad debt in a year's base rates, company-wide"),
            "dur-share": Parameter("share", "a class's share of the allowance", needs=("class",)),
            "delivery-ratio": Parameter("share", "the three-year mean delivery ratio, given directly"),
            "por-start": Parameter("date", "the day that service under Rider POR starts"),
            "pool": Parameter("text", "the pooled account that a class joins", needs=("class",), allows=("service",)),
        },
        (*_LAYERS, "RA", "IDUA", "ISUA", "IPUA"),
    ),
    "ameren-eua": Mechanism(
        {"delivery": "IDUA", "supply": "ISUA"},
        5,
        _uses(_ACCOUNT, "delivery", "supply")
        | _uses("write-off recovery expense baseline", "delivery", "supply", "por"),
        _UNCOLLECTIBLE
        | {
            "per-bill-allowance": _PER_BILL,
            "ab-lag": Parameter("whole", "periods from a variance to the AB that holds it", default="2", limits=(1, 2)),
            "cost-basis": Parameter(
                "choice", "what counts as bad debt", default="write-offs", choices=("write-offs", "expense")
            ),
            "above-reported-total": Parameter(
                "choice", "what a cost above the reported total does", default="refuse", choices=("refuse", "warn")
            ),
            "zone-share": Parameter("share", "a Rate Zone's share of the cost", needs=("zone",)),
            "zones-through": Parameter("whole", "the last reporting year with accounts by Rate Zone"),
            "zone-share-from": Parameter("whole", "the first reporting year allocated by zone-share"),
            "former-classes-through": Parameter("whole", "the last reporting year with the former classes"),
        },
        (*_LAYERS, "AB", "ABS", "IDUA", "ISUA"),
    ),
    "nicor-38": Mechanism(
        {"delivery": "VBA"},
        8,
        _uses(f"{_ACCOUNT} base-revenue", "delivery"),
        {"deposit-rate": DEPOSIT_RATE, "vba-start": Parameter("date", "the day from which months accrue")}
        | {f"rcvr-{n:02}": Parameter("money", f"RCVR, rate case variable revenue for month {n}") for n in range(1, 13)}
        | _RETURN,
        ("amount", "units", "RA", "VBA"),
    ),
    "nicor-17": Mechanism(
        {"por": "PORA", "capital": "CRA"},
        0,
        _uses("billed order filed opening", "por", "capital")
        | _uses("forecast", "", "por", "capital")
        | _uses("purchase collection write-off recovery", "por")
        | _uses("cost remittance dispute release election termination", "por", needs_class=False)
        | _uses("investment", "capital", needs_class=False),
        _INTEREST
        | {
            "por-start": Parameter("date", "the day that the first application period starts"),
            "discount-factor": Parameter("rate", "DF, the discount on purchased receivables", places=6),
            "uncollectible-factor": Parameter("rate", "the part of DF that is for bad debt"),
            "intangible-ceiling": Parameter("rate", "the share of receivables that AOC and ICR may take together"),
            "intangible-cap": Parameter("rate", "the highest ICF"),
            "rate-of-return": Parameter("rate", "the return in the levelized requirement"),
            "levelized-years": Parameter("whole", "the years of the levelized requirement", limits=(1, 40)),
            "aoc-direct": Parameter("money", "a class's estimated direct cost for a year", needs=("class",)),
            "aoc-common": Parameter("money", "the estimated common cost for a year"),
            "crc-share": Parameter("share", "a class's share of an investment with no class", allows=("class",)),
            "amortization-months": Parameter(
                "whole", "months over which a balance is amortized; 0 is off", default="12", limits=(0, 24)
            ),
            "interest-until": Parameter(
                "choice", "when an order stops bearing interest", default="billed", choices=("billed", "order")
            ),
            "term-months": Parameter("whole", "a supplier's first term", default="24", limits=(1, 120)),
            "renewal-months": Parameter("whole", "each later term", default="12", limits=(1, 120)),
            "notice-days": Parameter("whole", "the notice that a supplier owes", default="60", limits=(0, 366)),
            "bar-months": Parameter("whole", "the wait after a supplier leaves", default="12", limits=(0, 120)),
            "remittance-days": Parameter("whole", "business days to pay a supplier", default="2", limits=(0, 60)),
        },
        ("AOC", "SUA", "ICF", "ICR", "PORA", "R", "CRC", "amount", "Rcc", "CRA:", "units", "amortization"),
        ("receivables", "collections"),
    ),
    "deferral": Mechanism(
        {"delivery": ""},
        0,
        _uses("opening accrual billed", "delivery"),
        {"interest-rate": Parameter("rate", "the account's annual interest rate", allows=("class",))},
        (),
    ),
}
