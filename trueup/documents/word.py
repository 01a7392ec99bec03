"""The petition and its exhibits as a Word document, for counsel to edit."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from docx import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Length, Pt, RGBColor

from projections.filings.exhibits import Page
from projections.filings.package import Block, Cover, Package
from projections.filings.printed import PrintedTable, printed
from trueup.documents.text import marked, page_head, stays_with_next

_FONT = "Times New Roman"
_W = nsdecls("w")
_PORTRAIT, _LANDSCAPE = Inches(6.5), Inches(10)
_SCHEDULE_TYPE = {"Schedule": 8, "Wide Schedule": 7}  # in points
_PADDING, _LINE_NUMBERS, _WORDS = Pt(2), Inches(0.4), Inches(1.05)


def _width(texts: Iterable[str], size: int) -> int:
    """Enough for each word whole, in bold and in the wider font that a machine without ours may use."""
    ems = (sum(35 if sign in ",.()" else 70 for sign in word) for text in texts for word in text.split())
    return int(Pt(size) * max(ems, default=0) // 100 + 2 * _PADDING + Pt(2))


def _styles(document: Any) -> None:
    def style(name: str, size: int, after: int) -> Any:
        styles = document.styles
        found = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        found.element.get_or_add_rPr().remove_all("w:rFonts")
        found.font.name, found.font.size, found.font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        found.paragraph_format.space_after, found.paragraph_format.line_spacing = Pt(after), 1
        return found

    style("Normal", 12, 10)
    style("Heading 1", 12, 12).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    style("Heading 2", 11, 6)
    # Word numbers these itself, so that counsel can add one.
    numbered = style("List Number", 12, 10)
    numbered.element.pPr.remove_all("w:contextualSpacing")
    numbered.paragraph_format.left_indent, numbered.paragraph_format.first_line_indent = Inches(0.4), Inches(-0.4)
    # The template's own numbering would set the first line's text at a quarter of an inch.
    for tab in document.part.numbering_part.element.xpath("//w:lvl[w:pStyle/@w:val='ListNumber']//w:tab"):
        tab.set(qn("w:pos"), str(Inches(0.4).twips))
    item = style("Item", 12, 6).paragraph_format
    item.left_indent, item.first_line_indent = Inches(0.8), Inches(-0.4)
    signature = style("Signature", 12, 10).paragraph_format
    signature.left_indent, signature.space_before, signature.keep_together = Inches(3), Pt(24), True
    for name, size in (("Cell", 11), *_SCHEDULE_TYPE.items()):
        style(name, size, 1)
        style(f"{name} Figure", size, 1).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _fitted(rows: Sequence[Sequence[str]], count: int, has_sources: bool) -> tuple[str, list[int]]:
    """The style and the columns' widths at which no figure of a schedule is broken."""
    columns = [[row[at] for row in rows] for at in range(2, 2 + count)]
    fits = {style: [_width(texts, size) for texts in columns] for style, size in _SCHEDULE_TYPE.items()}
    room = _LANDSCAPE - _LINE_NUMBERS
    style = next((style for style, widths in fits.items() if sum(widths) <= room - _WORDS), "Wide Schedule")
    if has_sources:
        figures = [max(width, Inches(0.9)) for width in fits[style]]
        words = (room - sum(figures)) // 2
        return style, [_LINE_NUMBERS, words, *figures, words]
    widths = fits[style]
    if sum(widths) > room - _WORDS:
        # A heading may break, rather than a figure.
        widths = [_width(texts[1:], _SCHEDULE_TYPE[style]) for texts in columns]
    spare = (room - _WORDS - sum(widths)) // count
    return style, [_LINE_NUMBERS, _WORDS, *(width + spare for width in widths)]


class _Writer:
    def __init__(self, package: Package, cover: Cover) -> None:
        self._package, self._cover = package, cover
        self.document: Any = Document()
        _styles(self.document)
        # Looking a style up by name for each of thousands of cells would be slow.
        self._style_ids = {style.name: style.style_id for style in self.document.styles}
        self._set_up(self.document.sections[0], "", is_wide=False)
        footer = self.document.sections[0].footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))

    def _set_up(self, section: Any, head: str, is_wide: bool) -> None:
        section.orientation = WD_ORIENT.LANDSCAPE if is_wide else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = (Inches(11), Inches(8.5)) if is_wide else (Inches(8.5), Inches(11))
        section.left_margin = section.right_margin = Inches(0.5 if is_wide else 1)
        section.top_margin = section.bottom_margin = Inches(0.8 if is_wide else 1)
        section.header.is_linked_to_previous = False
        header = section.header.paragraphs[0]
        header.style, header.alignment = "Schedule" if head else "Cell", WD_ALIGN_PARAGRAPH.CENTER
        header.text = ". ".join(filter(None, ["DRAFT" if self._package.draft else "", head]))

    def section(self, head: str, is_wide: bool) -> None:
        self._set_up(self.document.add_section(), head, is_wide)

    def _table(self, rows: Sequence[Sequence[str]], widths: Sequence[int], style: str, figures: range) -> Any:
        table = self.document.add_table(len(rows), len(widths))
        table.autofit, table.alignment = False, WD_TABLE_ALIGNMENT.CENTER
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Length(width)
        for row, texts in zip(table.rows, rows, strict=True):
            for at, (cell, text) in enumerate(zip(row.cells, texts, strict=False)):
                cell.width = Length(widths[at])
                paragraph = cell.paragraphs[0]
                paragraph._p.style = self._style_ids[f"{style} Figure" if at in figures else style]
                paragraph.add_run(text)
                if figures and at == figures.stop:
                    paragraph.paragraph_format.left_indent = Pt(8)
        return table

    def _headed(self, table: Any, bold: Sequence[int] = ()) -> None:
        """Its first row is ruled off, and repeats on each page."""
        rows = list(table.rows)
        rows[0]._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_W}/>"))
        for cell in rows[0].cells:
            border = f'<w:tcBorders {_W}><w:bottom w:val="single" w:sz="6"/></w:tcBorders>'
            cell._tc.get_or_add_tcPr().append(parse_xml(border))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        for cell in (cell for index in (0, *bold) for cell in rows[index].cells):
            for run in cell.paragraphs[0].runs:
                run.bold = True

    def blocks(self, blocks: Sequence[Block]) -> None:
        document = self.document
        styles = {"title": "Heading 1", "heading": "Heading 2", "numbered": "List Number", "signature": "Signature"}
        starts_a_page = False
        for at, (mark, block) in enumerate(marked(blocks)):
            is_signed = stays_with_next(blocks, at)
            if block.kind == "page":
                # A break in a paragraph of its own would leave a blank page after a full one.
                starts_a_page = True
            elif block.kind == "item":
                document.add_paragraph(f"{mark}\t{block.text}", "Item").paragraph_format.keep_with_next = is_signed
            elif block.kind == "caption":
                [[left, right]] = block.rows
                colons = "\n".join(":" * sum(len(line) // 52 + 1 for line in left.split("\n")))
                table = self._table([[left, colons, right]], [Inches(3.8), Inches(0.3), Inches(2.4)], "Cell", range(0))
                table.cell(0, 2).vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            elif block.kind == "table":
                count = len(block.rows[0])
                widths = [Inches(2.2), *[min(Inches(2.6), Inches(4.2) // (count - 1))] * (count - 1)]
                table = self._table(block.rows, widths, "Cell", range(1, count))
                self._headed(table)
                for cell in (cell for row in table.rows[:-1] for cell in row.cells):
                    cell.paragraphs[0].paragraph_format.keep_with_next = True
                document.add_paragraph(style="Cell")
            elif block.rows:
                self._table(block.rows, [Inches(1.2), _PORTRAIT - Inches(1.2)], "Cell", range(0))
            else:
                paragraph = document.add_paragraph(block.text, styles.get(block.kind))
                paragraph.paragraph_format.page_break_before, starts_a_page = starts_a_page or None, False
                paragraph.paragraph_format.keep_with_next = is_signed or None
                paragraph.paragraph_format.keep_together = block.kind == "text" or None

    def schedule(self, page: Page, on_a_new_page: bool) -> None:
        heading = self.document.add_paragraph(f"{page.name}. {page.schedule.title}", "Heading 2")
        heading.paragraph_format.page_break_before = on_a_new_page
        for table in page.tables:
            self._schedule_table(printed(self._package.exhibits, table))
        self.document.add_paragraph(" ".join(page.schedule.notes), "Schedule")

    def _schedule_table(self, table: PrintedTable) -> None:
        if table.caption:
            self.document.add_paragraph(style="Schedule").add_run(table.caption).bold = True
        count = len(table.headings)
        headings = [
            "\n".join(filter(None, [heading, letter and f"({letter})"]))
            for heading, letter in zip(table.headings, table.letters, strict=True)
        ]
        rows = [["Line", "", *headings, "Source"]]
        rows += ([line.number, line.words, *(line.cells or [""] * count), line.source] for line in table.lines)
        style, widths = _fitted(rows, count, table.has_sources)
        written = self._table([row[: len(widths)] for row in rows], widths, style, range(2, 2 + count))
        sides = "".join(f'<w:{side} w:w="{_PADDING.twips}" w:type="dxa"/>' for side in ("left", "right"))
        margins = parse_xml(f"<w:tblCellMar {_W}>{sides}</w:tblCellMar>")
        written._tbl.tblPr.insert_element_before(margins, "w:tblLook")
        for row in written.rows:
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:cantSplit {_W}/>"))
        self._headed(written, [index for index, line in enumerate(table.lines, 1) if line.is_result])
        if table.groups:
            self._grouped(written, table.groups, style)
        self.document.add_paragraph(" ".join(table.notes), "Schedule")

    def _grouped(self, table: Any, groups: Sequence[tuple[str, int]], style: str) -> None:
        """A row above the headings, in which each account's name stands over its columns."""
        row, at = table.add_row(), 2
        row._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_W}/>"))
        cells = row.cells
        for name, span in groups:
            paragraph = cells[at].merge(cells[at + span - 1]).paragraphs[0]
            paragraph.alignment, paragraph.add_run(name).bold = WD_ALIGN_PARAGRAPH.CENTER, True
            at += span
        for cell in row.cells:
            cell.paragraphs[0]._p.style = self._style_ids[style]
        table.rows[0]._tr.addprevious(row._tr)


def write_word(package: Package, cover: Cover, path: Path) -> None:
    writer = _Writer(package, cover)
    writer.blocks(package.front(cover))
    writer.section(". ".join(filter(None, "\n".join(page_head(package, cover)).split("\n"))), is_wide=True)
    for index, page in enumerate(package.exhibits.printed):
        writer.schedule(page, on_a_new_page=index > 0 and bool(page.tables))
    writer.section("", is_wide=False)
    writer.blocks(package.back)
    properties = writer.document.core_properties
    properties.title, properties.keywords = package.title, package.data["mark"]
    properties.author = properties.last_modified_by = properties.comments = ""
    properties.created = properties.modified = datetime.fromisoformat(package.data["as_of"])
    writer.document.save(saved := io.BytesIO())
    # Packed again without the clock's time, so that the same ledger gives the same bytes.
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(path, "w") as packed:
        for name in parts.namelist():
            packed.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
