"""Writing a filing's package: a workbook, a PDF and figures.json, all or none."""

from pathlib import Path

from ledger.errors import Refused
from ledger.files import draft_folder
from projections.filings import package as contents
from projections.filings.package import Cover


class Package(contents.Package):
    def write(
        self, out: str | Path, *, company: str = "", docket: str = "", signatory: str = "", force: bool = False
    ) -> list[Path]:
        """Write its files to a folder, and give their paths."""
        return write_package(self, Cover(company, docket, signatory), out, force)


def write_package(package: contents.Package, cover: Cover, out: str | Path, force: bool = False) -> list[Path]:
    # Imported only here, as a package is also made just to be checked.
    from trueup.documents import seal
    from trueup.documents.pdf import write_pdf
    from trueup.documents.workbook import write_workbook

    out = Path(out)
    if any(len(text) > 200 for text in cover):
        raise Refused("too-large", "The company, docket and signatory may have 200 characters each.")
    company, docket, signatory = (" ".join(text.encode(errors="replace").decode().split()) for text in cover)
    cover = Cover(company or package.company, docket, signatory)
    names = ["workpapers.xlsx", f"{package.name}.pdf", seal.FIGURES]
    documents = [name for name in names if name != seal.FIGURES]
    # Each document must have `package.data["mark"]` as its keywords.
    package = package._replace(data=seal.marked({**package.data, **cover._asdict()}, documents))
    for path in (out / name for name in names):
        if path.is_dir() or (path.exists() and not force):
            raise Refused("file-exists", f"{path} exists. Give another folder, or use --force.")
    if out.exists() and not out.is_dir():
        raise Refused("file-exists", f"{out} is a file. Give --out a folder.")
    nearest = next(folder for folder in (out.absolute(), *out.absolute().parents) if folder.exists())
    with draft_folder(nearest) as draft:
        write_workbook(package, cover, draft / names[0])
        write_pdf(package, cover, draft / names[1])
        seal.write_figures(package.data, documents, draft)
        if out.exists():
            for name in names:
                (draft / name).replace(out / name)
        else:
            out.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(out)
    return [out / name for name in names]
