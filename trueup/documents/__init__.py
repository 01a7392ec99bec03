"""Writing a filing's package: a workbook, a PDF, a petition's DOCX and figures.json, all or none."""

from pathlib import Path

from projections.filings import package as contents
from projections.filings.package import Cover
from trueup.documents.audit import AuditPackage
from trueup.documents.folder import write_folder


class Package(contents.Package):
    def write(
        self, out: str | Path, *, company: str = "", docket: str = "", signatory: str = "", force: bool = False
    ) -> list[Path]:
        """Write its files to a folder, and give their paths."""
        return write_package(self, Cover(company, docket, signatory), out, force)


def write_package(
    package: contents.Package | AuditPackage, cover: Cover, out: str | Path, force: bool = False
) -> list[Path]:
    if isinstance(package, AuditPackage):
        return package.write(out, **cover._asdict(), force=force)
    # Imported only here, as a package is also made just to be checked.
    from trueup.documents.pdf import write_pdf
    from trueup.documents.workbook import write_workbook

    writers = {"workpapers.xlsx": write_workbook, f"{package.name}.pdf": write_pdf}
    if package.name == "petition":
        from trueup.documents.word import write_word

        writers["petition.docx"] = write_word
    return write_folder(package, cover, writers, Path(out), force)
