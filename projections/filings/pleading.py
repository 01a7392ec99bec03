"""The petition itself: caption, facts, relief, verification and certificate of service."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ledger.periods import Span
from projections import names
from projections.declaration import declared
from projections.engine.account import Account
from projections.engine.figure import Figure, total
from projections.filings.exhibits import Exhibits
from projections.filings.forms import Filing, Forum, Petition, Sheet
from projections.filings.package import Block, Cover
from projections.filings.parts.filed_sheet import as_filed, differences
from projections.filings.parts.orders import order_name, orders_in
from projections.filings.signing import SIGNATURE, given, list_of_schedules, verification
from projections.filings.words import BLANK, day_name, dollars, listed, month_name, rate, signed_dollars, span_name

WANTED = (
    *("address", "officer", "officer-title", "counsel", "counsel-address"),
    *("telephone", "fax", "email", "electronic-service", "service-list"),
)


class Pleading(NamedTuple):
    """All of a petition but what its cover gives."""

    forum: Forum
    rider: str
    months: str
    authority: str
    facts: Sequence[Block]
    relief: Sequence[str]
    schedules: Sequence[Sequence[str]]
    particulars: Mapping[str, str]

    def blocks(self, cover: Cover) -> list[Block]:
        company, forum = cover.company or BLANK, self.forum
        matter = f"{company}\n\nPetition to initiate a reconciliation under {self.rider}, for {self.months}."
        opening = (
            f"{company} (the “Company”) petitions the {forum.commission} (the “Commission”), under {self.authority}, "
            f"to initiate a reconciliation for {self.months}. In support, the Company states:"
        )
        return [
            Block("title", f"STATE OF {forum.state}\n{forum.commission}".upper()),
            Block("caption", rows=[[matter, f"Docket No. {cover.docket or BLANK}"]]),
            Block("title", "VERIFIED PETITION"),
            Block("text", opening),
            *self.facts,
            Block("numbered", self._communications()),
            Block("text", f"WHEREFORE, under {self.authority}, the Company requests that the Commission:"),
            *(Block("item", relief) for relief in self.relief),
            Block("signature", self._signature(company)),
            Block("page"),
            Block("title", "EXHIBITS"),
            Block("list", rows=[["Exhibit A", "Schedules"], *self.schedules, ["Exhibit B", "Methods and record"]]),
            *verification(forum, self.particulars, cover, "this Petition and its exhibits"),
            *self._certificate(),
        ]

    def _communications(self) -> str:
        accepts = {"yes": "accepts", "no": "does not accept"}.get(self.particulars.get("electronic-service", ""))
        return (
            "Communications about this Petition should go to the counsel named below. "
            f"The Company {accepts or f'{BLANK} (accepts or does not accept)'} service by electronic means."
        )

    def _signature(self, company: str) -> str:
        own = self.particulars
        lines = ["Respectfully submitted,", company, "", f"By: {SIGNATURE}", f"Counsel: {given(own, 'counsel')}"]
        lines += [f"Address: {given(own, 'counsel-address')}", f"Telephone: {given(own, 'telephone')}"]
        lines += [f"Fax: {given(own, 'fax')}", f"E-mail: {given(own, 'email')}", f"Dated: {BLANK}"]
        return "\n".join(lines)

    def _certificate(self) -> list[Block]:
        counsel = given(self.particulars, "counsel")
        served = [name.strip() for name in self.particulars.get("service-list", "").split(";") if name.strip()]
        text = (
            f"I, {counsel}, certify that on {BLANK} (date) I caused this Petition and its exhibits to be filed "
            f"with the {self.forum.commission}, and to be served under {self.forum.service} by {BLANK} (manner) on:"
        )
        return [
            Block("title", "CERTIFICATE OF SERVICE"),
            Block("text", text),
            *(Block("item", name) for name in served or [SIGNATURE]),
            Block("signature", f"{SIGNATURE}\nCounsel: {counsel}"),
        ]


def pleading(petition: Petition, exhibits: Exhibits) -> Pleading:
    wording, tariff, period = petition.forms.wording, petition.books.tariff, petition.period
    rider, days = names.short_rider_name(tariff), f"{day_name(period.first.first_day)} through "
    days += day_name(period.last.last_day)
    facts = [
        "The Company is a public utility subject to the Commission’s jurisdiction. Its address is "
        f"{given(petition.particulars, 'address')}.",
        f"{names.rider_name(tariff)}, is part of the Company’s schedule of rates. It {wording.purpose}.",
        f"This Petition reconciles {rider} for {days} (the “Period”). Exhibit A has the schedules, and Exhibit B the "
        "methods that they follow.",
        *petition.still_to_end,
    ]
    blocks = [Block("numbered", fact) for fact in facts]
    relief = [f"initiate the reconciliation of {rider} for the Period;"]
    findings = []
    for payers, accounts in _by_payers(petition).items():
        blocks += _result(petition, payers, accounts)
        findings.append(_finding(total(map(petition.true_up, accounts)).value, payers))
    relief.append(f"approve the reconciliation in Exhibit A, and find {', and '.join(findings)};")
    blocks += (Block("numbered", fact) for fact in [*_orders(petition), *_corrections(petition)])
    blocks += _factors(petition)
    later = [*_orders_for_corrections(petition), *wording.further_facts(petition)]
    blocks += (Block("numbered", fact) for fact in later)
    blocks.append(Block("numbered", "The Company is providing its workpapers to the Commission’s Staff."))
    first = month_name(petition.rider.true_ups.first_billed(period))
    rest = ", and in later months what those factors leave out" if petition.changes_since_filing else ""
    relief.append(f"authorize the Company to bill or credit these amounts through the factors from {first}{rest};")
    waits_for_an_order = not petition.rider.restatements.go_to_true_up(period.shifted(1))
    if _corrections(petition) and waits_for_an_order and not _orders_for_corrections(petition):
        relief.append("direct how the corrections to amounts filed for the Period or earlier are billed or credited;")
    relief += [*wording.further_relief(petition), "grant any other relief that is just and proper."]
    relief[-2] += " and"
    authority, schedules = petition.cited(wording.authority), list_of_schedules(exhibits)
    return Pleading(
        wording.forum, tariff.title, span_name(period), authority, blocks, relief, schedules, petition.particulars
    )


def _in_order(petition: Petition) -> list[Account]:
    return [account for _, accounts in petition.groups() for account in accounts]


def _by_payers(petition: Petition) -> dict[str, list[Account]]:
    found: dict[str, list[Account]] = {}
    for account in _in_order(petition):
        found.setdefault(declared(petition.books.tariff).payers[account.service], []).append(account)
    return found


def _finding(owed: Fraction | None, payers: str) -> str:
    if not owed:
        return f"no net amount owed by or to {payers}"
    if owed > 0:
        return f"a net under-recovery of {dollars(owed)}, owed by {payers} to the Company"
    return f"a net over-recovery of {dollars(owed)}, owed by the Company to {payers}"


def _result(petition: Petition, payers: str, accounts: list[Account]) -> list[Block]:
    columns = [[own(account) for account in accounts] for own in (petition.expected, petition.billed, petition.true_up)]
    expected, billed, owed = (total(column).value or Fraction(0) for column in columns)
    due = f"collect {dollars(expected)} from" if expected >= 0 else f"refund {dollars(expected)} to"
    done = f"collected {dollars(billed)}" if billed >= 0 else f"refunded {dollars(billed)}"
    text = (
        f"For the Period the Company was to {due} {payers}, including any prior reconciliation amount and ordered "
        f"adjustment. It {done}. Schedule 1 therefore shows {_finding(owed, payers)}"
    )
    if len(accounts) == 1:
        return [Block("numbered", f"{text}.")]
    rows = [["", "To be collected", "Collected", "Under- or (over-) recovery"]]
    for account, *figures in zip(accounts, *columns, strict=True):
        rows.append([petition.heading(account), *(signed_dollars(figure.value) for figure in figures)])
    rows.append(["Total", *map(signed_dollars, (expected, billed, owed))])
    return [Block("numbered", f"{text}:"), Block("table", rows=rows)]


def _charge_or_credit(figure: Figure) -> str:
    return f"a {'credit' if (figure.value or 0) < 0 else 'charge'} of {dollars(figure.value)}"


def _described(filing: Filing, months: Span) -> str:
    """The orders that some months bill."""
    return "; and ".join(
        f"the {order_name(filing, order)} ({filing.heading(account)}), {_charge_or_credit(order.principal)}"
        for account in filing.accounts
        for order in orders_in(filing.books).within(account, months)
    )


def _orders(petition: Petition) -> list[str]:
    if not (orders := _described(petition, petition.period)):
        return ["No Commission-ordered adjustment was to be billed in the Period."]
    text = f"The Period was to bill {orders}, before any interest."
    due = total(figure for figure in map(petition.named("orders"), petition.accounts) if figure)
    within = (order for own in petition.accounts for order in orders_in(petition.books).within(own, petition.period))
    if due.value and due.value != total(order.principal for order in within).value:
        text += f" With interest, the part that falls in the Period is {_charge_or_credit(due)}."
    return [text]


def _corrections(petition: Petition) -> list[str]:
    found = [
        f"{_charge_or_credit(figure)} ({petition.heading(account)})"
        for account in _in_order(petition)
        if (figure := petition.figures[account].get("restated"))
    ]
    if not found:
        return []
    return [
        "Amounts that the Company had filed for the Period or earlier have since been corrected in its books, by "
        f"{listed(found)}. The reconciliation uses those amounts as filed, and the corrections are "
        f"{_fate(petition, petition.period.shifted(1))}."
    ]


def _fate(petition: Petition, later: Span) -> str:
    """What becomes of a correction that waits in a later period."""
    if petition.rider.restatements.go_to_true_up(later):
        return "taken into a later reconciliation"
    return "billed only under an order of the Commission"


def _orders_for_corrections(petition: Petition) -> list[str]:
    """Those that are billed after the period."""
    return [
        f"For corrections to filed amounts, the {order_name(petition, order)} ({petition.heading(account)}) directs "
        f"{_charge_or_credit(order.principal)}, to be billed in {span_name(order.window)}."
        for account in _in_order(petition)
        for order in orders_in(petition.books).of(account)
        if order.restated and order.window.first > petition.period.last
    ]


def _factors(petition: Petition) -> list[Block]:
    sheet, month = petition.next_sheet, petition.rider.true_ups.first_billed(petition.period)
    changes = petition.changes_since_filing
    result = "The Period’s result, before the correction stated below," if changes else "The Period’s result"
    text = f"{result} is first billed in {month_name(month)}"
    if not isinstance(sheet, Sheet):
        if petition.forms.petition_has_factors:
            return [Block("numbered", f"{text}. The factors effective {day_name(month.first_day)} are: {BLANK}.")]
        return [Block("numbered", f"{text}, and will be stated in the information sheet for that month.")]
    rows, filed = [], as_filed(petition, sheet)
    for account in (account for _, own in sheet.groups() for account in own):
        if factor := filed.factor(account):
            rows.append([sheet.heading(account), rate(factor)])
    differs = bool(differences(sheet, filed))
    text += f". {'As filed' if differs or changes else 'With it'}, the {'factors' if len(rows) > 1 else 'factor'}"
    text += f" effective {day_name(month.first_day)}"
    text += f" {'are' if len(rows) > 1 else 'is'} as follows, a credit being in parentheses:"
    blocks = [Block("numbered", text), Block("table", rows=[["", "Charge or (credit)"], *rows])]
    if len(rows) < len(sheet.accounts):
        blocks += (Block("table", rows=[own.headings, *own.rows]) for own in sheet.forms.further_rates(filed))
    if orders := _described(sheet, Span(month, month)):
        blocks.append(Block("numbered", f"The billing from that month also takes in {orders}, before any interest."))
    if changes:
        blocks.append(Block("numbered", _changed_since_filing(petition, sheet, changes)))
    if differs:
        text = (
            "Worked out again from the Company’s books, the charges or credits for that month differ from those "
            "filed. Exhibit A shows both. Those filed are the ones billed."
        )
        blocks.append(Block("numbered", text))
    return blocks


def _changed_since_filing(petition: Petition, sheet: Sheet, changes: Mapping[Account, Figure]) -> str:
    found = [f"{_charge_or_credit(change)} ({sheet.heading(account)})" for account, change in changes.items()]
    return (
        f"Since the information sheet for that month was filed, the result has been corrected by {listed(found)}. "
        "The result in Schedule 1 is as corrected, and the factors filed are not. "
        f"The difference is {_fate(petition, sheet.period)}."
    )
