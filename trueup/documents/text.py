"""What the PDF and counsel's copy print alike: numbered blocks, and the head of each schedule's page."""

from collections.abc import Iterator, Sequence

from projections.filings.exhibits import letter
from projections.filings.package import Block, Cover, Package


def marked(blocks: Sequence[Block]) -> Iterator[tuple[str, Block]]:
    """Each block with its number or letter, if it has one."""
    paragraphs = items = 0
    for block in blocks:
        items = items + 1 if block.kind == "item" else 0
        if block.kind == "numbered":
            paragraphs += 1
            yield f"{paragraphs}.", block
        else:
            yield (f"({letter(items - 1).lower()})" if items else ""), block


def stays_with_next(blocks: Sequence[Block], at: int) -> bool:
    """Whether a block leads up to a signature, which stays on the page of what it signs."""
    after = next((block.kind for block in blocks[at:] if block.kind not in ("text", "item")), "")
    return after == "signature" and blocks[at].kind != "signature"


def page_head(package: Package, cover: Cover) -> tuple[str, str]:
    """Its left and right sides."""
    docket = f"Docket No. {cover.docket}" if cover.docket else ""
    exhibit = "Exhibit A" if package.name == "petition" else package.title
    return f"{cover.company}\n{package.tariff}", f"{docket}\n{exhibit}, {package.subject}"
