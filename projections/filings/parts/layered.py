"""A factor that is a sum of amounts, each over the forecast units of the months that bill it."""

from collections.abc import Mapping
from typing import NamedTuple

from ledger.months import Month
from ledger.periods import Span
from projections.accounting.filed import Name, filed_in
from projections.accounting.layered_sheets import LayeredSheets
from projections.accounting.layers import Layer
from projections.engine.account import Account
from projections.engine.figure import ZERO, Figure, total
from projections.filings.forms import Filing, Petition, Sheet
from projections.filings.identity import agreeing, core, is_nothing
from projections.filings.parts.filed_parts import NOT_ITEMIZED, billed_before, itemized, part_of_sheet
from projections.filings.schedule import Schedule, Table, known
from projections.filings.words import IN_DOLLARS, label_shown, listed, month_name, span_name

_LINES = {
    "accrual": "Amount accrued",
    "carried": "Prior reconciliation amount",
    "orders": "Commission-ordered adjustments, with interest",
    "billed": "Less revenues booked",
    "estimate": "Less revenues estimated",
    "rest": NOT_ITEMIZED,
}


class _Month(NamedTuple):
    month: Month
    sheets: LayeredSheets  # as that month's sheet sees them
    revise: bool = False


def layered_factors(sheet: Sheet, lines: Mapping[str, str] | None = None) -> list[Schedule]:
    """For a rider whose `sheets` are `LayeredSheets`.

    `lines` has its own words for "accrual", "carried" and "orders", and "revised" if a revision starts from another
    amount than the accrual.
    """
    months = [_Month(sheet.month, sheet.rider.sheets, sheet.revise)]
    tables = [_table(sheet, caption, accounts, months, lines or {}) for caption, accounts in sheet.groups()]
    return [Schedule(f"Factors for {month_name(sheet.month)}", tables, [IN_DOLLARS])]


def factors_billed(petition: Petition, lines: Mapping[str, str] | None = None) -> list[Schedule]:
    """Each factor of the period, with what it was made of."""
    books, tables = petition.books, []
    begun = [month for month in petition.period.months if month.first_day <= books.as_of]
    views = [_Month(month, books.before(month).read_by(type(petition.rider)).sheets) for month in begun]
    for caption, accounts in petition.groups():
        months, last = [], None
        for own in views:
            factors = [petition.keys.of(own.sheets.factor(account, own.month, False)) for account in accounts]
            if factors != last:
                months.append(own)
            last = factors
        tables.append(_table(petition, caption, accounts, months, lines or {}))
    title = f"Factors in effect, {span_name(petition.period)}"
    if not any(table.lines for table in tables):
        return [Schedule(title, notes=["The Company’s books hold no information sheet or forecast for this period."])]
    return [Schedule(title, tables, [IN_DOLLARS])]


def _name(layer: Layer) -> Name:
    """That of its amount, which comes first among its parts."""
    return Name.parse(next(iter(layer.parts)))


def _parts(sheets: LayeredSheets, account: Account, layer: Layer) -> dict[str, Figure | None]:
    """What an amount is made of, by the keys of `_LINES`, and the amount itself."""
    name, start, layers = _name(layer), layer.window.first, sheets.layers
    books, true_ups = sheets.books, layers.true_ups
    period, is_revision = true_ups.periods.of(start), name.symbol == "revision"
    if is_revision:
        now = layers.revision(account, start).parts
    else:
        alike = [own for own in layers.starting(account, start, true_ups.orders.of(account)) if _name(own) == name]
        now = alike[0].parts if alike else {}
    parts: dict[str, Figure | None] = dict.fromkeys(_LINES)
    if is_revision:
        parts["accrual"] = known(layers.revised_amount(account, period))
        parts["billed"], parts["estimate"] = billed_before(true_ups.billing, account, period, start, now)
    elif layer.window == period:
        parts["accrual"] = known(layers.first_amount(account, period))
    parts["carried"] = known(now.get(true_ups.carry.symbol(account)))
    ordered = Name("orders", layer.window)
    parts["orders"] = part_of_sheet(books, account, ordered, start, now.get(str(ordered)))

    def whole() -> Figure:
        added = total(parts[key] or ZERO for key in ("accrual", "carried", "orders"))
        return added - (parts["billed"] or ZERO) - (parts["estimate"] or ZERO)

    is_recorded = filed_in(books).amount(account, ordered, Span(start, start)) is not None
    if parts["orders"] and not is_recorded and (whole() - parts["orders"]).value == layer.amount.value:
        # The order was recorded after the sheet was filed without it.
        parts["orders"] = None
    parts["amount"], parts["rest"] = itemized(whole(), layer.amount)
    return parts


def _table(
    filing: Filing, caption: str, accounts: list[Account], months: list[_Month], words: Mapping[str, str]
) -> Table:
    table = filing.across(caption, accounts, with_total=False)
    shown: dict[Name, dict[Account, Layer]] = {}
    for month, sheets, revise in months:
        made = {account: sheets.made(account, month, revise).layers for account in accounts}
        new: dict[Name, dict[Account, Layer]] = {}
        for account, layers in made.items():
            for layer in layers:
                if not layer.rate.missing and account not in shown.get(_name(layer), {}):
                    new.setdefault(_name(layer), {})[account] = layer
        for name, own in new.items():
            shown.setdefault(name, {}).update(own)
            window = next(iter(own.values())).window
            view = sheets.view(window.first, month)
            parts = {account: _parts(view, account, layer) for account, layer in own.items()}
            table.subheading(f"{'Revised, to' if name.symbol == 'revision' else 'To'} be billed in {span_name(window)}")
            for key, usual in _LINES.items():
                cells = {account: found[key] for account, found in parts.items()}
                if not all(cell is None or (is_nothing(cell) and not cell.label) for cell in cells.values()):
                    its_words = words.get(key, usual)
                    if key == "accrual" and name.symbol == "revision":
                        its_words = words.get("revised", its_words)
                    table.line(its_words, cells.get, worked="brought")
            table.line("Amount to be collected", {a: found["amount"] for a, found in parts.items()}.get)
            table.line(_units_line(own), {a: layer.units for a, layer in own.items()}.get)
            table.line("Part of the factor, before rounding", {a: layer.rate for a, layer in own.items()}.get)
        factors = {}
        for account, layers in made.items():
            # A later sheet repeats the amounts of an earlier one.
            first = [shown.get(_name(layer), {}).get(account, layer) for layer in layers]
            summed = sheets.summed(account, month, first) if first else None
            factors[account] = agreeing(summed, sheets.factor(account, month, revise))
        is_bare = any(not layers and core(factors[account]).op == "input" for account, layers in made.items())
        section = filing.forms.wording.factor_sections or sheets.layers.section
        source = "filed without its parts" if is_bare else section
        table.line(f"Factor from {month_name(month)}", factors.get, source, is_result=True)
    return table.table


def _units_line(layers: Mapping[Account, Layer]) -> str:
    counts = dict.fromkeys(label_shown(layer.units).unit for layer in layers.values())
    return "Forecast " + listed(["supply cost in dollars" if unit == "$" else unit for unit in counts]).replace(
        " and ", " or "
    )
