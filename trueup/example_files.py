"""The manual's example files, which come with the package."""

from pathlib import Path

from ledger.errors import Refused


def _home() -> Path:
    """A wheel has the examples inside this package, and a checkout has them beside it."""
    package = Path(__file__).parent
    if (package / "examples").is_dir():
        return package / "examples"
    return package.parent / "examples"


def write_examples(out: Path) -> list[Path]:
    """Copy them into `out`. If a file there has been edited, refuse and copy nothing."""
    home = _home()
    contents = {}
    for file in sorted(home.rglob("*")):
        name = file.relative_to(home)
        if file.is_file() and "__pycache__" not in name.parts:
            contents[out / name] = file.read_bytes()
    for path, content in contents.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise Refused("file-exists", f"{path} exists, and differs from the example. Give --out another folder.")
    for path, content in contents.items():
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    return list(contents)
