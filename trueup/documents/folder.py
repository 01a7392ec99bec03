"""Writing a package's folder: its documents and figures.json, all or none."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from ledger.errors import Refused
from ledger.files import draft_folder
from projections.filings.package import Cover


class Written(Protocol):
    """What every kind of package has."""

    @property
    def company(self) -> str: ...

    @property
    def data(self) -> Mapping[str, Any]: ...

    def _replace(self, *, data: Mapping[str, Any]) -> Self: ...


Kind = TypeVar("Kind", bound=Written)


def write_folder(
    package: Kind, cover: Cover, writers: Mapping[str, Callable[[Kind, Cover, Path], None]], out: Path, force: bool
) -> list[Path]:
    """`writers` has one for each document's name. Each must put `package.data["mark"]` in its document's keywords."""
    from trueup.documents import seal

    if any(len(text) > 200 for text in cover):
        raise Refused("too-large", "The company, docket and signatory may have 200 characters each.")
    company, docket, signatory = (" ".join(text.encode(errors="replace").decode().split()) for text in cover)
    cover = Cover(company or package.company, docket, signatory)
    package = package._replace(data=seal.marked({**package.data, **cover._asdict()}, writers))
    names = [*writers, seal.FIGURES]
    for path in (out / name for name in names):
        if path.is_dir() or (path.exists() and not force):
            raise Refused("file-exists", f"{path} exists. Give another folder, or use --force.")
    if out.exists() and not out.is_dir():
        raise Refused("file-exists", f"{out} is a file. Give --out a folder.")
    nearest = next(folder for folder in (out.absolute(), *out.absolute().parents) if folder.exists())
    with draft_folder(nearest) as draft:
        for name, write in writers.items():
            write(package, cover, draft / name)
        seal.write_figures(package.data, writers, draft)
        if out.exists():
            for name in names:
                (draft / name).replace(out / name)
        else:
            out.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(out)
    return [out / name for name in names]
