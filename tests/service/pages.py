"""Every page of the demo ledger, and what none of them may say."""

import re
from html.parser import HTMLParser

from ledger.kinds import KINDS
from ledger.tariffs.definition import shipped

FOR_ANALYSTS = ["/upload"]
EVERY_PAGE = [
    *("/", "/?position=0", "/riders", "/deadlines?year=2026", "/upload"),
    *("/riders/nicor-26", "/riders/deferral", "/riders/nicor-38?ending=2025-08"),
    *("/riders/nicor-26/filings?year=2026", "/riders/nicor-38/filings?position=0"),
    "/riders/northshore-uea/sheet?effective=2025-09",
    "/riders/northshore-uea/sheet?effective=2028-06",
    "/riders/nicor-26/sheet?effective=2027-01&revise=true",
    "/riders/northshore-uea/inputs?effective=2028-06",
    "/riders/nicor-17/inputs?effective=2029-04",
    "/riders/nicor-26/petition?ending=2025-05",
    "/riders/nicor-38/report?ending=2025-08",
    "/riders/nicor-26/audit?ending=2025-05",
    "/riders/nicor-26/sample?ending=2025-05&size=6",
    "/riders/ameren-eua/outlook?as_of=2026-11-30",
    *(f"/riders/nicor-26/{page}" for page in ("record", "what-if", "compare", "closing", "settings", "particulars")),
    *(
        f"/riders/nicor-26/record?kind={kind}"
        for kind in ("order", "parameter&name=bdra", "reversal&ref=4000", "control")
    ),
    "/riders/nicor-17/suppliers?as_of=2025-02-28",
    "/figure?rider=northshore-uea&figure=RA&ending=2025-05&class=sc1-heating&service=delivery",
    *("/entries?limit=20", "/entries?rider=nicor-26&of_kind=order", "/entries/4000"),
    "/changes?rider=nicor-26&since_filed=2025-09&limit=10",
    *("/audit", "/check", "/verify?run=true", "/replay?run=true&rider=nicor-38", "/controls"),
    "/journal?rider=nicor-38&as_of=2026-02-28",
]


def _ids():
    ids = {*KINDS, "period_end", "priced_month"}
    for tariff in shipped().values():
        ids |= {tariff.id, *tariff.classes, *tariff.rules.parameters}
    return {id for id in ids if not id.isalpha()} - {"write-off"} | {"por"}


_UNFIT = re.compile(
    r"\btrueup [a-z]+|(?<![\w-])--[a-z]+|`"
    r"|(?<![\w-])(19|20)\d\d-[01]\d\b(?!-\d{3})"
    rf"|(?<![\w-])({'|'.join(_ids())})(?![\w-])"
)


class _Text(HTMLParser):
    """What a reader sees or hears, less what users wrote themselves."""

    def __init__(self):
        super().__init__()
        self.parts, self._within = [], None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if not self._within and ("verbatim" in attrs.get("class", "") or tag == "textarea"):
            self._within = tag
        self.parts += [attrs.get(name) or "" for name in ("aria-label", "placeholder", "label")]

    def handle_endtag(self, tag):
        if tag == self._within:
            self._within = None

    def handle_data(self, data):
        if not self._within:
            self.parts.append(data)


def text_of(html):
    parser = _Text()
    parser.feed(html)
    return " ".join(" ".join(parser.parts).split())


def unfit(html):
    """Each command, option, raw id and raw month in a page, with the words around it."""
    # A message quotes the user's own text, and examples of what to type.
    text = re.sub(r"(?<!\w)'[^']*'(?!\w)", "''", text_of(html))
    return sorted({text[max(found.start() - 30, 0) : found.end() + 30] for found in _UNFIT.finditer(text)})
