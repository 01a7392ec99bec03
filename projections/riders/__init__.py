"""The mechanisms. Each holds formulas only; a company's numbers are in its tariff."""

from importlib import import_module

from projections.engine.books import Books
from projections.riders.base import Rider

# Imported on use, as a query needs only one.
_MECHANISMS = {
    "nicor-26": ("uncollectible.nicor_26", "Nicor26"),
    "northshore-uea": ("uncollectible.northshore_uea", "NorthShoreUEA"),
    "ameren-eua": ("uncollectible.ameren_eua", "AmerenEUA"),
    "nicor-38": ("nicor_38", "Nicor38"),
    "nicor-17": ("receivables.nicor_17", "Nicor17"),
    "deferral": ("deferral", "Deferral"),
}


def rider_of(books: Books, running: bool = False) -> Rider:
    module, name = _MECHANISMS[books.tariff.mechanism]
    mechanism: type[Rider] = getattr(import_module(f"{__name__}.{module}"), name)
    return mechanism(books, running)
