"""What the documents share: the company's particulars or blanks, the list of schedules, and the verification."""

from collections.abc import Mapping

from projections.filings.exhibits import Exhibits
from projections.filings.forms import Forum
from projections.filings.package import Block, Cover
from projections.filings.words import BLANK

SIGNATURE = "_" * 34


def given(particulars: Mapping[str, str], name: str) -> str:
    return particulars.get(name) or BLANK


def officer(particulars: Mapping[str, str], cover: Cover) -> tuple[str, str]:
    """The name and title. The recorded title is not lent to another signatory."""
    if cover.signatory and cover.signatory != particulars.get("officer", cover.signatory):
        return cover.signatory, BLANK
    return cover.signatory or given(particulars, "officer"), given(particulars, "officer-title")


def list_of_schedules(exhibits: Exhibits) -> list[list[str]]:
    """A schedule of several pages is listed once."""
    titles = {page.name.rstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"): page.schedule.title for page in exhibits.printed}
    return [[name, title] for name, title in titles.items()]


def verification(forum: Forum, particulars: Mapping[str, str], cover: Cover, document: str) -> list[Block]:
    name, title = officer(particulars, cover)
    text = (
        f"I, {name}, am {title} of {cover.company or BLANK}, and am authorized to make this verification. I have read "
        f"{document}. Under penalties as provided by law pursuant to {forum.certification}, I certify that their "
        "statements are true and correct, except as to matters stated on information and belief, which I believe to "
        "be true."
    )
    signed = f"{SIGNATURE}\nName: {name}\nTitle: {title}\nDate: {BLANK}"
    return [Block("title", "VERIFICATION"), Block("text", text), Block("signature", signed)]
